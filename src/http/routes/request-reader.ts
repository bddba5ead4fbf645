import { codeOf, messageOf } from '../../core/errors.js'
import type { RecordedRequest } from '../request.js'
import { pathSegments, splitTarget } from '../url.js'

/** A body as one reader sees it, or why it cannot. */
export type Reading = { value: unknown } | { problem: string }

/** Reads a request for matching. It splits the path, and parses the body, once for all routes. */
export class RequestReader {
  readonly request: RecordedRequest
  readonly segments: readonly string[]
  #readings: Partial<Record<string, Reading>> | undefined

  constructor(request: RecordedRequest) {
    this.request = request
    this.segments = pathSegments(splitTarget(request.url)[0])
  }

  read(reader: 'text' | 'json' | 'form' | 'decompressed'): Reading {
    this.#readings ??= {}
    this.#readings[reader] ??= this.#tryReading(reader)
    return this.#readings[reader]
  }

  #tryReading(reader: 'text' | 'json' | 'form' | 'decompressed'): Reading {
    try {
      return { value: this.request[reader]() }
    } catch (error) {
      if (codeOf(error) !== 'INVALID_BODY' && codeOf(error) !== 'BODY_TOO_LARGE') throw error
      return { problem: messageOf(error) }
    }
  }
}
