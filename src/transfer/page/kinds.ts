import type { ListRow } from '../../core/inspect/shapes.js'
import { recordPath } from '../../inspector/page/api.js'
import { bodySection } from '../../inspector/page/body.js'
import { h } from '../../inspector/page/dom.js'
import { byteSize, fullTime, shellWord } from '../../inspector/page/format.js'
import { icon } from '../../inspector/page/icons.js'
import type { PageKind } from '../../inspector/page/page-kind.js'
import { downloadLink, pairSection } from '../../inspector/page/widgets.js'
import type { UploadRow, UploadView } from '../inspect/shapes.js'

type UploadPage = PageKind<UploadRow, UploadView>

export const ftpPage: UploadPage = uploadPage('ftp', (url, curl) => ({
  text: ['Point your FTP client at this address. Or try:'],
  command: `echo 'It works.' | ${curl} -T - ${shellWord(`${url}/hello.txt`)}`,
}))

export const sftpPage: UploadPage = uploadPage('sftp', (url) => ({
  text: ['Point your SFTP client at this address. Or try this, and then ', h('b', {}, 'put'), ' a file:'],
  command: `sftp -o UserKnownHostsFile=/dev/null ${shellWord(url)}`,
}))

function uploadPage(protocol: string, advice: UploadPage['advice']): UploadPage {
  return {
    protocol,
    collection: 'uploads',
    noun: 'upload',
    awaited: 'uploads',
    icon: 'file',
    marksUnread: true,
    row: ({ path, size, user }) => ({
      label: icon('file'),
      title: h('span', { class: 'grow path' }, path),
      mark: h('span', { class: 'badge none' }, byteSize(size)),
      note: `from ${user}`,
    }),
    pane: uploadPane,
    advice,
  }
}

function uploadPane(entry: ListRow, { path, size, facts, content }: UploadView): HTMLElement {
  const heading = h(
    'header',
    { class: 'heading' },
    h('h2', { class: 'target' }, path),
    downloadLink('Download', `/api${recordPath(entry, 'uploads')}/content`),
    h('p', {}, [`${entry.server} #${entry.id}`, fullTime(entry.at), byteSize(size)].join(' · ')),
  )
  const sections = h('div', { class: 'padded' }, pairSection('Upload', facts), bodySection(content))
  return h('article', { class: 'exchange' }, heading, sections)
}
