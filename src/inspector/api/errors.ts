import { codeOf, messageOf } from '../../core/errors.js'
import type { Log } from '../../core/log.js'
import { getOwn } from '../../core/values.js'
import { json } from '../replies.js'

/** Every code that the API answers with. A time-out is not 408 or 504, which some clients silently send again. */
const STATUSES = {
  INVALID_OPTION: 400,
  INVALID_BODY: 400,
  NOT_SUPPORTED: 400,
  FOREIGN_HOST: 403,
  FOREIGN_ORIGIN: 403,
  FILE_NOT_ALLOWED: 403,
  NOT_FOUND: 404,
  METHOD_NOT_ALLOWED: 405,
  TIMEOUT: 409,
  STOPPED: 409,
  RESET: 409,
  VERIFY_FAILED: 409,
  BODY_TOO_LARGE: 413,
}

/** A refusal that only a client of the API ever sees. */
export class ApiError extends Error {
  readonly code: keyof typeof STATUSES
  readonly headers: Record<string, string> | undefined

  constructor(code: keyof typeof STATUSES, message: string, headers?: Record<string, string>) {
    super(message)
    this.code = code
    this.headers = headers
  }
}

export function errorReply(error: unknown, log: Log): Response {
  const code = codeOf(error) ?? ''
  const message = messageOf(error)
  const status = getOwn(STATUSES, code)
  if (status === 403) log.warn(message)
  if (status) return json({ error: { code, message } }, status, (error as ApiError).headers)
  // A wait is aborted when its client leaves, which is nobody's fault.
  if (code !== 'ABORTED') log.error(message)
  return json({ error: { code: 'INTERNAL_ERROR', message } }, 500)
}
