export interface MediaType {
  /** Lower-case, such as `text/html`. Empty when there is no header. */
  type: string
  /** By lower-case name, without quotes. */
  parameters: Map<string, string>
}

/** A quoted value ends at its first quote if another parameter follows that, since browsers do not escape a backslash. */
const PARAMETER = /;([^;=]*)=\s*(?:"([^"]*(?="; *[\w*-]+=)|(?:\\"|[^"])*)"\s*(?=;|$)|([^;]*))/g

/** Reads a Content-Type, or another header of that form, such as Content-Disposition. */
export function parseMediaType(header = ''): MediaType {
  const [type = ''] = header.split(';', 1)
  const parameters = new Map<string, string>()
  for (const [, name = '', quoted, bare = ''] of header.matchAll(PARAMETER)) {
    // A backslash counts as an escape only in a value that has an escaped quote.
    const value = quoted?.includes('\\"') ? quoted.replace(/\\(["\\])/g, '$1') : (quoted ?? bare.trim())
    parameters.set(name.trim().toLowerCase(), value)
  }
  return { type: type.trim().toLowerCase(), parameters }
}

export function isJsonType(type: string): boolean {
  return type === 'application/json' || type.endsWith('+json')
}

export function isMultipartType(type: string): boolean {
  return type.startsWith('multipart/')
}

export const FORM_TYPE = 'application/x-www-form-urlencoded'
export const MULTIPART_TYPE = 'multipart/form-data'
export const TEXT_TYPE = 'text/plain; charset=utf-8'
export const BYTES_TYPE = 'application/octet-stream'
export const JSON_TYPE = 'application/json'
