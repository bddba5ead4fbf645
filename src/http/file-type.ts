import mime from 'mime'
import { BYTES_TYPE } from './media-type.js'

/** The Content-Type for a file's extension. This module holds the whole table, so import it lazily. */
export function contentTypeOf(path: string): string {
  const type = mime.getType(path) ?? BYTES_TYPE
  return type.startsWith('text/') ? `${type}; charset=utf-8` : type
}
