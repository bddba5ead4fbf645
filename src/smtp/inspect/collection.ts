import type { Download, RecordCollection } from '../../core/inspect/collection.js'
import * as is from '../../core/rules.js'
import { plural } from '../../core/text.js'
import { type MessageMatch, messageMatcher } from '../match.js'
import type { SmtpMessage } from '../message.js'
import type { SmtpServer } from '../smtp-server.js'
import { messageRow, messageTexts, messageView } from './views.js'

export const messages: RecordCollection<SmtpServer, SmtpMessage> = {
  name: 'messages',
  filters: { to: is.string, from: is.string, subject: is.string, text: is.string },
  matcher: messageMatcher,
  wait: (server, match, options) => server.waitForMessage(match as MessageMatch, options),
  toJson: (message) => message.toJSON(),
  downloads: [
    { path: 'raw', read: ({ id, raw }) => ({ bytes: raw, type: 'message/rfc822', filename: `message-${id}.eml` }) },
    { path: 'attachments/:index{[0-9]+}', read: (message, { index }) => attachmentOf(message, Number(index)) },
  ],
  row: messageRow,
  view: messageView,
  searchTexts: messageTexts,
}

function attachmentOf({ id, attachments }: SmtpMessage, index: number): Download | string {
  const file = attachments[index]
  if (file) return { bytes: file.content, type: file.contentType, filename: file.filename || `attachment-${index}` }
  return `Message #${id} has ${plural(attachments.length, 'attachment')}, counted from 0, so there is no number ${index}.`
}
