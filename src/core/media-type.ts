export interface MediaType {
  /** Lower-case, such as `text/html`. Empty when there is no header. */
  type: string
  /** By lower-case name, without quotes. */
  parameters: Map<string, string>
}

export function parseMediaType(header = ''): MediaType {
  const [type = '', ...rest] = header.split(';')
  const parameters = new Map<string, string>()
  for (const parameter of rest) {
    const mark = parameter.indexOf('=')
    const value = parameter.slice(mark + 1).trim()
    if (mark > 0) parameters.set(parameter.slice(0, mark).trim().toLowerCase(), value.replace(/^"(.*)"$/, '$1'))
  }
  return { type: type.trim().toLowerCase(), parameters }
}

export function isJsonType(type: string): boolean {
  return type === 'application/json' || type.endsWith('+json')
}

export const FORM_TYPE = 'application/x-www-form-urlencoded'
export const MULTIPART_TYPE = 'multipart/form-data'
export const TEXT_TYPE = 'text/plain; charset=utf-8'
export const BYTES_TYPE = 'application/octet-stream'
export const JSON_TYPE = 'application/json'
