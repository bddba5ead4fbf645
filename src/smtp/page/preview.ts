import { fill, h } from '../../inspector/page/dom.js'
import { icon } from '../../inspector/page/icons.js'
import { iconButton } from '../../inspector/page/widgets.js'
import type { MessageView } from '../inspect/shapes.js'
import { disarm, hasRemoteContent, select } from './disarm.js'
import { embedImages } from './inline-images.js'

/** Without `allow-scripts`, the shared origin lets this page reach into the frame and gives the mail nothing. */
const SANDBOX = 'allow-same-origin allow-popups allow-popups-to-escape-sandbox'

let isPhoneWidth = false

/** A mail's HTML in a frame that runs no script, and loads nothing remote until the user asks. */
export function htmlPreview(html: string, attachments: MessageView['attachments'], path: string): HTMLElement {
  const stage = h('div', { class: 'stage' })
  const remote = h('span', { class: 'remote grow' })
  const width = iconButton('phone', 'Show at the width of a phone', () => setWidth(!isPhoneWidth))
  const setWidth = (narrow: boolean): void => {
    isPhoneWidth = narrow
    width.ariaPressed = `${narrow}`
    stage.classList.toggle('phone', narrow)
  }
  const embedded = embedImages(html, attachments, path)

  const load = (allowsRemote: boolean): void => {
    const onload = async (): Promise<void> => {
      const mail = place(frame, await embedded)
      if (!mail) return
      const ask = h('button', { class: 'button', onclick: () => load(true) }, 'Load remote content')
      if (allowsRemote) fill(remote, 'Remote content is loaded.')
      else if (hasRemoteContent(mail)) fill(remote, icon('shield'), 'Remote content is blocked.', ask)
      else fill(remote, 'This mail has no remote content.')
    }
    const src = `/page/frame?remote=${allowsRemote}`
    const frame = h('iframe', { title: 'The HTML of the mail', sandbox: SANDBOX, src, onload })
    fill(stage, frame)
    // The button that asked is about to go, and the focus must not go with it.
    if (allowsRemote) frame.focus()
  }
  setWidth(isPhoneWidth)
  load(false)
  return h('div', { class: 'preview' }, h('div', { class: 'bar' }, remote, width), stage)
}

/** The checked tree itself goes into the frame. As text it would be parsed again, perhaps into another tree. */
function place(frame: HTMLIFrameElement, html: string): Document | undefined {
  const inner = frame.contentWindow as typeof window | null
  if (!inner) return undefined
  // The frame's own parser works under the frame's policy, which allows the inline styles that this page's forbids.
  const parsed = new inner.DOMParser().parseFromString(html, 'text/html')
  disarm(parsed)
  const mail = inner.document

  // Shortcuts go on working after a click into the mail.
  mail.addEventListener('keydown', (event) => {
    if (!frame.dispatchEvent(new KeyboardEvent('keydown', event))) event.preventDefault()
  })
  mail.documentElement.replaceWith(...select(parsed, ':root'))
  return mail
}
