import { bodyContent, cutNote } from '../../inspector/page/body.js'
import { h } from '../../inspector/page/dom.js'
import { byteSize, fullTime } from '../../inspector/page/format.js'
import type { ConversationView } from '../inspect/shapes.js'

const SIDES = { client: 'Client', server: 'Server' }

/** The messages of a WebSocket, the client's on the left and the server's on the right. */
export function conversationSection({ omitted, messages, end }: ConversationView): HTMLElement {
  const items = messages.map(({ from, at, body }) =>
    h(
      'li',
      { class: from },
      h('small', {}, `${SIDES[from]} · ${fullTime(at)} · ${byteSize(body.size)}`),
      bodyContent(body),
      cutNote(body),
    ),
  )
  return h(
    'section',
    { class: 'conversation', 'aria-label': 'Messages' },
    h('h3', { class: 'side' }, 'Messages'),
    omitted > 0 && h('p', { class: 'quiet' }, `The first ${omitted} are no longer kept.`),
    h('ol', {}, ...items),
    h('p', { class: 'quiet' }, end ? describeEnd(end) : 'The connection is open.'),
  )
}

function describeEnd({ from, code, reason }: NonNullable<ConversationView['end']>): string {
  if (code === 1006) return `The ${from} dropped the connection, with no close frame.`
  return `The ${from} closed the connection with ${code}${reason ? `: ${reason}` : '.'}`
}
