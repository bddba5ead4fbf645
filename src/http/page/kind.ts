import { h } from '../../inspector/page/dom.js'
import { shellWord } from '../../inspector/page/format.js'
import type { PageKind } from '../../inspector/page/page-kind.js'
import { statusBadge } from '../../inspector/page/widgets.js'
import type { RequestRow, RequestView } from '../inspect/shapes.js'
import { requestPane } from './pane.js'

export const httpPage: PageKind<RequestRow, RequestView> = {
  protocol: 'http',
  collection: 'requests',
  noun: 'request',
  awaited: 'requests',
  icon: 'logo',
  marksUnread: false,
  row: ({ id, method, url, status, trouble, socket }, namesServer) => ({
    label: socket ? 'WS' : method,
    title: h('span', { class: 'grow path' }, url),
    mark: statusBadge(status),
    note: trouble
      ? h('span', { class: 'trouble' }, trouble)
      : socket
        ? `${socket.count} message${socket.count === 1 ? '' : 's'}, ${socket.open ? 'open' : 'closed'}`
        : !namesServer && `#${id}`,
  }),
  pane: requestPane,
  advice: (url, curl) => ({
    text: ['Use it as the base URL of your client. Or try:'],
    command: `${curl} ${shellWord(`${url}/hello`)}`,
  }),
}
