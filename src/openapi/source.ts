/** The entry of the OpenAPI feature, which `load.ts` loads on first use. */

import { noop } from '../core/values.js'
import type { Answer } from '../http/http-server.js'
import { PreparedReply } from '../http/reply/reply.js'
import type { RecordedRequest } from '../http/request.js'
import type { Contract, DocumentedOperation, ReplyVerdict, Terms } from '../http/routes/contract.js'
import type { PathPattern } from '../http/routes/path-pattern.js'
import { RequestReader } from '../http/routes/request-reader.js'
import type { ReplySource } from '../http/routes/sources.js'
import { type OpenApiDocument, openDocument } from './document/document.js'
import type { FoundOperation, OperationTable } from './document/operation-table.js'
import type { OpenApiOptions } from './options.js'
import { completeReply, replyFor } from './reply/answers.js'
import { checkReply, isOutage } from './reply/check-reply.js'
import { checkRequest } from './request/check-request.js'

const PASSED: ReplyVerdict = { differences: [] }

/**
 * One document on one server: it answers the operations, and says what requests and replies may be.
 * @internal
 */
export class OpenApiSource implements ReplySource, Contract {
  readonly contract = this
  readonly fallback = undefined
  readonly #document: OpenApiDocument
  readonly #table: OperationTable
  readonly #options: OpenApiOptions

  /** The arguments have passed their rules. */
  constructor(source: string | URL | object, options: OpenApiOptions) {
    this.#options = { ...options }
    this.#document = openDocument(source, options)
    this.#table = this.#document.operationsUnder(options.basePath)
  }

  get operationIds(): string[] {
    return this.#table.all.flatMap(({ id }) => id ?? [])
  }

  operation(id: string): DocumentedOperation | undefined {
    const operation = this.#table.withId(id)
    if (!operation) return undefined
    const { method, pattern } = operation
    return {
      method,
      path: operation.isRoot ? new RegExp(`^${operation.basePath.replace(/\W/g, '\\$&')}/?$`) : pattern.source,
      complete: (plan) => completeReply(operation, plan),
      check: ({ segments }, report) => {
        const other = this.#table.find(method, segments)?.operation ?? operation
        if (other.label !== operation.label) report?.push(`the request is for ${other.description}`)
        return other.label === operation.label
      },
    }
  }

  mayTake(method: string, path: PathPattern): boolean {
    return this.#table.overlaps(method, path)
  }

  objectionTo(method: string, segments: readonly string[]): string | undefined {
    const isMeantForApi = this.#table.covers(segments) || this.#table.findWithoutBase(method, segments)
    return isMeantForApi && this.#options.checkReplies !== false
      ? `there is ${this.#lack(method, segments)}`
      : undefined
  }

  methodsOn(segments: readonly string[]): string[] {
    return this.#table.methodsOn(segments)
  }

  termsFor(method: string, segments: readonly string[]): Terms | undefined {
    const found = this.#table.find(method, segments)
    if (found) return this.#termsOf(found)
    if (!this.#table.covers(segments)) return undefined
    const { checkReplies = true } = this.#options
    const isPossible = (status: number): boolean =>
      !checkReplies || status === 404 || status === 405 || (checkReplies !== 'strict' && isOutage(status))
    return {
      subject: this.#document.name,
      isDocumented: false,
      checkRequest: () => undefined,
      checkReply: ({ status }) =>
        isPossible(status) ? PASSED : { differences: [`there is ${this.#lack(method, segments)}`] },
    }
  }

  take(request: RecordedRequest): Answer | undefined {
    const found = this.#table.find(request.method, new RequestReader(request).segments)
    if (!found) return undefined
    request.params = found.params
    return (exchange) => new PreparedReply(replyFor(found.operation, request)).send(exchange)
  }

  explain(request: RecordedRequest): string[] {
    const { segments } = new RequestReader(request)
    return [`There is ${this.#lack(request.method, segments)}`]
  }

  /** It keeps nothing from one request to the next. */
  snapshot(): () => void {
    return noop
  }

  async save(): Promise<void> {}

  #termsOf(found: FoundOperation): Terms {
    const { checkRequests = true, checkReplies = true } = this.#options
    return {
      subject: `${found.operation.description} in ${this.#document.name}`,
      isDocumented: true,
      checkRequest: (incoming) => (checkRequests ? checkRequest(found, incoming) : undefined),
      checkReply: (head) => (checkReplies ? checkReply(found.operation, head, checkReplies === 'strict') : PASSED),
    }
  }

  /** Completes "There is …". */
  #lack(method: string, segments: readonly string[]): string {
    const nearest = this.#table.nearest(method, segments)
    if (!nearest) return `no operation in ${this.#document.name}.`
    const hint = this.#table.covers(segments)
      ? ''
      : ` Its paths begin with ${nearest.basePath}, which basePath can change.`
    return `no such operation in ${this.#document.name}. The nearest is ${nearest.description}.${hint}`
  }
}
