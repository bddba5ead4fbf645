/** Every `code` that a {@link LocalServerError} can carry. Codes are stable; messages are not. */
export type ErrorCode =
  | 'INVALID_OPTION'
  | 'NOT_STARTED'
  | 'PORT_IN_USE'
  | 'LISTEN_FAILED'
  | 'TIMEOUT'
  | 'STOPPED'
  | 'RESET'
  | 'ABORTED'
  | 'INVALID_BODY'
  | 'BODY_TOO_LARGE'
  | 'VERIFY_FAILED'
  | 'INVALID_CERTIFICATE'
  | 'NO_TLS'
  | 'LINK_NOT_FOUND'
  | 'CODE_NOT_FOUND'
  | 'ROOT_NOT_FOUND'
  | 'FILE_NOT_FOUND'
  | 'ALREADY_RUNNING'
  | 'PROCESS_EXITED'
  | 'SPAWN_FAILED'
  | 'SETUP_FAILED'
  | 'STOP_FAILED'
  | 'UNEXPECTED_EXIT_CODE'
  | 'STORAGE_FAILED'
  | 'INVALID_STATE'
  | 'INVALID_CONFIG'
  | 'UNSUPPORTED'
  | 'PROGRAM_NOT_FOUND'
  | 'MIGRATION_FAILED'
  | 'DATABASE_FAILED'
  | 'HOST_TAKEN'
  | 'HOST_BLOCKED'
  | 'INVALID_RECORDING'
  | 'RECORDING_FAILED'
  | 'INVALID_DOCUMENT'

/**
 * The base of every error that localserver throws. Tell errors apart by `code`.
 *
 * @example
 * await expect(server.waitForRequest('/hook')).rejects.toMatchObject({ code: 'TIMEOUT' })
 */
export class LocalServerError extends Error {
  override name = 'LocalServerError'
  readonly code: ErrorCode

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options?.cause === undefined ? undefined : { cause: options.cause })
    this.code = code
  }
}

/** The way from an options object down to one value in it, such as `['routes', 0, 'status']`. */
export type OptionPath = readonly (string | number)[]

/** A wrong or unknown option or argument. Its code is `INVALID_OPTION`. */
export class OptionError extends LocalServerError {
  override name = 'OptionError'
  /** Where the wrong value stands. */
  readonly path: OptionPath
  /** The message without the name of the call that refused the value. */
  readonly reason: string

  constructor(owner: string, path: OptionPath, reason: string, options?: { cause?: unknown }) {
    super('INVALID_OPTION', `${owner}: ${reason}`, options)
    this.path = path
    this.reason = reason
  }
}

/** Reads `code` from any thrown value. `instanceof` fails on Node's own errors inside Jest's sandbox. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code
  return typeof code === 'string' ? code : undefined
}

/** The message of any thrown value. Never throws itself. */
export function messageOf(error: unknown): string {
  try {
    const message = (error as { message?: unknown } | null | undefined)?.message
    return typeof message === 'string' && message !== '' ? message : String(error)
  } catch {
    return 'a value that cannot be printed'
  }
}
