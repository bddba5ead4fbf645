import type { ListRow, ServerView } from '../../core/inspect/shapes.js'
import { recordPath } from '../../inspector/page/api.js'
import { bodySection } from '../../inspector/page/body.js'
import { h } from '../../inspector/page/dom.js'
import { fullTime } from '../../inspector/page/format.js'
import { copyButton, notice, pairSection, statusBadge } from '../../inspector/page/widgets.js'
import type { RequestView } from '../inspect/shapes.js'
import { conversationSection } from './conversation.js'
import { curlCommand } from './curl.js'
import { breachNotice, missNotice } from './miss.js'

/** One request, with its reply beside it. */
export function requestPane(entry: ListRow, view: RequestView, server: ServerView): HTMLElement {
  const { reply, conversation, miss, breach, failure, fault, aborted } = view
  const heading = h(
    'header',
    { class: 'heading' },
    h('h2', { class: 'target' }, h('b', {}, view.method), ' ', view.url),
    copyButton('Copy as curl', () => curlCommand(entry.id, view, server)),
    h('p', {}, [`${entry.server} #${entry.id}`, fullTime(entry.at), view.protocol].join(' · ')),
  )
  const sent = h(
    'section',
    { 'aria-label': 'Request' },
    h('h3', { class: 'side' }, 'Request'),
    pairSection('Path parameters', view.params),
    pairSection('Query', view.query),
    bodySection(view.body, `/api${recordPath(entry, 'requests')}/body`),
    pairSection('Headers', view.headers),
  )
  const answered = h(
    'section',
    { 'aria-label': 'Reply' },
    h('h3', { class: 'side' }, 'Reply ', statusBadge(reply?.status ?? null, reply?.reason)),
    reply && bodySection(reply.body),
    reply && pairSection('Headers', reply.headers),
    !reply && h('p', { class: 'quiet' }, fault || aborted ? 'None was sent.' : 'None has been sent yet.'),
  )
  return h(
    'article',
    { class: 'exchange' },
    heading,
    miss !== null && missNotice(miss),
    breach !== null && breachNotice(breach),
    failure !== null && notice('Answering it failed', h('pre', {}, failure)),
    fault !== null && notice('Its route broke the reply on purpose', h('p', {}, `Fault: ${fault}`)),
    aborted && notice('The client left before the exchange was complete'),
    conversation && conversationSection(conversation),
    h('div', { class: 'sides' }, sent, answered),
  )
}
