import { bodyView, SHOWN_BYTES, toPairs } from '../../core/inspect/body-view.js'
import type { Pairs } from '../../core/inspect/shapes.js'
import { escapeControls } from '../../core/text.js'
import { inlineImagesOf } from '../content/cid-links.js'
import type { SmtpMessage } from '../message.js'
import type { MessageRow, MessageView } from './shapes.js'

export function messageRow(message: SmtpMessage): MessageRow {
  const { html = '', attachments } = message
  const shown = attachments.some(({ cid }) => cid) ? inlineImagesOf(html, attachments).values() : []
  return {
    subject: escapeControls(message.subject?.slice(0, 200) ?? ''),
    snippet: escapeControls(message.text?.slice(0, 100).replace(/\s+/g, ' ').trim() ?? ''),
    to: escapeControls(message.envelope.to.join(', ').slice(0, 200)),
    attachments: attachments.length - new Set(shown).size,
  }
}

/** What a search looks through. */
export function messageTexts({ envelope, headers, attachments, text, html, visibleText }: SmtpMessage): string[] {
  const bodies = [text, html, html && visibleText].map((part) => part?.slice(0, SHOWN_BYTES) ?? '')
  const files = attachments.map(({ filename }) => filename ?? '')
  return [envelope.from, ...envelope.to, ...Object.values(headers), ...files, ...bodies]
}

export function messageView(message: SmtpMessage): MessageView {
  const { from, fromName, headers, envelope, text } = message
  const given = (pairs: Pairs): Pairs => pairs.filter(([, value]) => value !== '')
  return {
    subject: escapeControls(message.subject ?? ''),
    people: given([
      ['From', fromName ? `${fromName} <${from}>` : from],
      ['To', headers.to ?? ''],
      ['Cc', headers.cc ?? ''],
      ['Bcc', message.bcc.join(', ')],
      ['Reply to', message.replyTo.join(', ')],
    ]),
    envelope: given([
      ['MAIL FROM', envelope.from || '<>'],
      ...toPairs({ 'RCPT TO': envelope.to }),
      ['Client', message.remoteAddress ?? ''],
      ['Login', message.user ?? ''],
      ['TLS', message.secure ? 'yes' : 'no'],
    ]),
    headers: toPairs(headers),
    html: message.html ?? null,
    text: bodyView(Buffer.from(text ?? ''), 'text/plain; charset=utf-8'),
    source: bodyView(message.raw, 'message/rfc822'),
    links: message.links,
    attachments: message.attachments.map(({ filename, contentType, cid = null, content }, index) => ({
      filename: escapeControls(filename || `attachment-${index}`),
      contentType,
      cid,
      size: content.length,
    })),
    parseError: message.parseError?.message ?? null,
  }
}
