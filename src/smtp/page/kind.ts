import { h } from '../../inspector/page/dom.js'
import { counted, shellWord } from '../../inspector/page/format.js'
import { icon } from '../../inspector/page/icons.js'
import type { PageKind } from '../../inspector/page/page-kind.js'
import type { MessageRow, MessageView } from '../inspect/shapes.js'
import { messagePane } from './pane.js'

const SAMPLE_MAIL = String.raw`To: ann@example.test\r\nSubject: Hello\r\n\r\nIt works.\r\n`

export const smtpPage: PageKind<MessageRow, MessageView> = {
  protocol: 'smtp',
  collection: 'messages',
  noun: 'mail',
  awaited: 'mail',
  icon: 'mail',
  marksUnread: true,
  row({ subject, snippet, attachments, to }) {
    const start = h('span', { class: 'snippet' }, snippet)
    const files = { class: 'files', title: counted(attachments, 'attachment') }
    return {
      label: icon('mail'),
      title: h('span', { class: 'grow subject' }, subject || '(no subject)', ' ', start),
      mark: attachments > 0 && h('span', files, icon('file'), `${attachments}`),
      note: `to ${to}`,
    }
  },
  pane: messagePane,
  advice(url, curl) {
    const [, host, port] = /\/\/\[?(.*?)\]?:(\d+)$/.exec(url) ?? []
    const envelope = '--mail-from app@example.test --mail-rcpt ann@example.test'
    return {
      text: ['In your mailer, set the host to ', h('b', {}, host), ' and the port to ', h('b', {}, port), '. Or try:'],
      command: `printf '${SAMPLE_MAIL}' |\n  ${curl} ${shellWord(url)} -T - \\\n  ${envelope}`,
    }
  },
}
