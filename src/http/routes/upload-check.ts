/** Compares a `files` condition with the uploads of a multipart form. */
import { decodeText } from '../../core/charset.js'
import { difference, type ExpectedText, fitsText } from '../../core/expected.js'
import { parseMediaType } from '../../core/media-type.js'
import { leastBy } from '../../core/nearest.js'
import { plural, show } from '../../core/text.js'
import { isBytes, orNull } from '../../core/values.js'
import type { Upload } from '../multipart.js'
import { fitsMediaType } from './expected-values.js'
import { itemsOf, type SentField } from './sent-field.js'

/** What an uploaded file must have. `{}` takes any file. */
export interface ExpectedUpload {
  filename?: ExpectedText | undefined
  /** It matches whatever further parameters the file's type has. */
  contentType?: ExpectedText | undefined
  /** The whole content. */
  body?: ExpectedText | Uint8Array | undefined
}

/** One file that must be among those sent, a list of exactly the files sent, or null for "none". */
export type ExpectedUploads = ExpectedUpload | readonly ExpectedUpload[] | null

/** Each way in which the uploads in `field` are not as expected. */
export function uploadDifferences(expected: ExpectedUploads, field: SentField, where: string): string[] {
  const sent = itemsOf(field)
  const uploads = sent.filter((value) => typeof value !== 'string')
  const got = uploads.length > 0 ? show(uploads.map(({ filename }) => filename)) : describeFields(sent.length)
  if (expected === null || Array.isArray(expected)) {
    const wanted: readonly ExpectedUpload[] = expected ?? []
    if (wanted.length !== uploads.length) return [`${where}: expected ${plural(wanted.length, 'file')}, got ${got}`]
    return wanted.flatMap((each, index) => compare(each, uploads[index] as Upload, `${where}[${index}]`))
  }
  const each = uploads.map((upload) => compare(expected as ExpectedUpload, upload, where))
  return leastBy(each, (differences) => differences.length) ?? [`${where}: expected a file, got ${got}`]
}

function describeFields(count: number): string {
  return count > 0 ? 'a text field, which the condition form matches' : 'nothing'
}

function compare({ filename, contentType, body }: ExpectedUpload, upload: Upload, where: string): string[] {
  const differences: string[] = []
  if (filename !== undefined && !fitsText(filename, upload.filename)) {
    differences.push(difference(`${where}.filename`, filename, upload.filename))
  }
  const fitsType = typeof contentType === 'string' ? fitsMediaType(contentType, upload.contentType) : false
  if (contentType !== undefined && !fitsType && !fitsText(contentType, upload.contentType)) {
    differences.push(difference(`${where}.contentType`, contentType, upload.contentType))
  }
  if (body === undefined) return differences
  const content = isBytes(body) ? upload.body : textOf(upload)
  const fits = isBytes(body) ? upload.body.equals(body) : fitsText(body, content as string)
  return fits ? differences : [...differences, difference(`${where}.body`, body, content)]
}

function textOf({ body, contentType }: Upload): string {
  return orNull(() => decodeText(body, parseMediaType(contentType).parameters.get('charset'))) ?? decodeText(body)
}
