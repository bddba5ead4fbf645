import { bodyView, startOfText } from '../../core/inspect/body-view.js'
import type { RecordCollection } from '../../core/inspect/collection.js'
import type { Pairs } from '../../core/inspect/shapes.js'
import { BYTES_TYPE } from '../../core/media-type.js'
import * as is from '../../core/rules.js'
import { escapeControls } from '../../core/text.js'
import type { FileServer } from '../file-server.js'
import { type UploadMatch, uploadMatcher } from '../match.js'
import { nameOf } from '../paths.js'
import type { FileUpload } from '../records.js'
import type { UploadRow, UploadView } from './shapes.js'

export const uploads: RecordCollection<FileServer, FileUpload> = {
  name: 'uploads',
  filters: { path: is.string, user: is.string },
  matcher: uploadMatcher,
  wait: (server, match, options) => server.waitForUpload(match as UploadMatch, options),
  toJson: ({ content, ...facts }) => ({ ...facts, size: content.length }),
  downloads: [
    { path: 'content', read: ({ content, path }) => ({ bytes: content, type: BYTES_TYPE, filename: nameOf(path) }) },
  ],
  row: rowOf,
  view: viewOf,
  searchTexts: ({ path, originalPath, user, content }) => [path, originalPath, user, startOfText(content)],
}

function rowOf({ path, content, user }: FileUpload): UploadRow {
  return { path: escapeControls(path), size: content.length, user: escapeControls(user.slice(0, 200)) }
}

function viewOf(upload: FileUpload): UploadView {
  const { path, originalPath, secure, content } = upload
  const row = rowOf(upload)
  const sentAs: Pairs = path === originalPath ? [] : [['Sent as', escapeControls(originalPath)]]
  const facts: Pairs = [...sentAs, ['Login', row.user], ['Encrypted', secure ? 'yes' : 'no']]
  return { ...row, facts, content: bodyView(content, undefined) }
}
