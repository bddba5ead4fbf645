/** How a description of an API, such as an OpenAPI document, takes part in routing. src/openapi implements it. */
import type { HeaderList } from '../header-list.js'
import type { ReplySpec } from '../reply/reply.js'
import type { RecordedResponse } from '../request.js'
import type { Check } from './conditions.js'
import type { Path, PathPattern } from './path-pattern.js'
import type { RequestReader } from './request-reader.js'
import type { ReplyPlan } from './route-reply.js'

/** @internal */
export interface Contract {
  /** What it says of a method and a path. Undefined for a path outside the API. */
  termsFor(method: string, segments: readonly string[]): Terms | undefined
  operation(id: string): DocumentedOperation | undefined
  readonly operationIds: readonly string[]
  /** Whether a route with this method and path could take a request for one of its operations. */
  mayTake(method: string, path: PathPattern): boolean
  /** What is wrong with a route that could not, if that seems meant for this API. */
  objectionTo(method: string, segments: readonly string[]): string | undefined
  /** The methods that it has for a path. */
  methodsOn(segments: readonly string[]): string[]
}

/**
 * Each check throws for what it cannot judge.
 * @internal
 */
export interface ReplyTerms {
  /** Completes "… breaks". */
  readonly subject: string
  checkReply(head: RecordedResponse): ReplyVerdict
}

/** @internal */
export interface Terms extends ReplyTerms {
  /** False for a path inside the API that has no such operation. */
  readonly isDocumented: boolean
  checkRequest(incoming: RequestReader): RequestBreach | undefined
}

/** @internal */
export interface RequestBreach {
  readonly status: number
  readonly headers: HeaderList
  readonly differences: readonly string[]
}

/** @internal */
export interface ReplyVerdict {
  /** How the status and the headers differ. */
  readonly differences: readonly string[]
  /** Left out if any body will do. */
  readonly checkBody?: (body: Buffer) => readonly string[]
}

/**
 * What `operation(id)` declares a route from.
 * @internal
 */
export interface DocumentedOperation {
  readonly method: string
  readonly path: Path
  /** Turns away the requests of another operation whose path is more specific. */
  readonly check: Check
  /** Fills in what the route's own settings leave out. */
  complete(plan: ReplyPlan): ReplySpec
}
