import { OptionError } from '../../core/errors.js'
import { escapeControls } from '../../core/text.js'
import { isPlainObject } from '../../core/values.js'
import { type PathPattern, parsePathPattern } from '../../http/routes/path-pattern.js'
import { escapeByte } from '../../http/url.js'
import type { OpenApiDocument } from './document.js'
import type { DocumentNode } from './node.js'
import { follow } from './refs.js'

const PARAM = /\{([^{}]+)\}/g

/** One method on one path of a document. */
export class Operation {
  readonly document: OpenApiDocument
  readonly method: string
  readonly node: DocumentNode
  readonly id: string | undefined
  /** Without a slash at its end. */
  readonly basePath: string
  /** `POST /v1/charges/{id}`. */
  readonly label: string
  /** The whole path, as a route writes it. */
  readonly pattern: PathPattern
  /** Its path is the base path, which servers take with a slash at its end too. */
  readonly isRoot: boolean
  readonly #pathItem: DocumentNode

  constructor(document: OpenApiDocument, node: DocumentNode, path: string, basePath: string | undefined) {
    if (node.exists && !isPlainObject(node.value)) throw node.mustBe('an object')
    const id = node.get('operationId')
    this.document = document
    this.method = `${node.step}`.toUpperCase()
    this.node = node
    this.#pathItem = node.parent as DocumentNode
    this.id = id.exists ? `${id.value}` : undefined
    this.basePath = (basePath ?? basePathOf([node, this.#pathItem, document.top])).replace(/\/+$/, '')
    this.isRoot = path === '/' && this.basePath !== ''
    // Some documents tell operations apart by a query or a fragment, which is no part of the path.
    const whole = this.isRoot ? this.basePath : this.basePath + path.replace(/[?#].*/s, '')
    this.label = escapeControls(`${this.method} ${whole}`)
    this.pattern = patternOf(whole, this.#pathItem)
  }

  /** `createCharge (POST /v1/charges)`. */
  get description(): string {
    return this.id === undefined ? this.label : `${escapeControls(this.id)} (${this.label})`
  }

  /** Its own parameters, and those of its path that they do not replace. */
  get parameters(): DocumentNode[] {
    const all = [this.#pathItem, this.node].flatMap((each) => each.get('parameters').items()).map(follow)
    const keyOf = (each: DocumentNode): string => `${each.get('in').text()} ${each.get('name').text()}`
    return [...new Map(all.map((each) => [keyOf(each), each])).values()]
  }
}

/** A route's params are words, where a document's may be any text. */
export function paramNameOf(name: string): string {
  return name.replace(/[^\w-]/g, '_').replace(/^(?=[\d-])/, '_')
}

function patternOf(path: string, pathItem: DocumentNode): PathPattern {
  const names = new Set<string>()
  const rename = (_: string, given: string): string => {
    let name = paramNameOf(given)
    while (names.size === names.add(name).size) name += '_'
    return `{${name}}`
  }
  // A star and a leading colon mean something in a route's path, and nothing in a document's.
  const plain = path.replace(PARAM, rename).replace(/\*|(?<=\/):/g, escapeByte)
  try {
    return parsePathPattern('', ['its path'], plain)
  } catch (error) {
    throw error instanceof OptionError ? pathItem.error(`cannot be served: ${error.reason}`) : error
  }
}

/** The path of the first server of the first of `holders` that has any. */
function basePathOf(holders: readonly DocumentNode[]): string {
  const [server] = holders.flatMap((holder) => holder.get('servers').items())
  if (!server) return ''
  const fill = (_: string, name: string): string => `${server.get('variables').get(name).get('default').value ?? name}`
  const url = server.get('url').text().replace(PARAM, fill).trim()
  // What stands before the path is a scheme and a host, or a host that was written without one.
  return url
    .replace(/^(?:[\w+.-]*:)?\/\/[^/]*|^[^/]*[.:][^/]*/, '')
    .replace(/^(?=[^/])/, '/')
    .replace(/[?#].*/s, '')
}
