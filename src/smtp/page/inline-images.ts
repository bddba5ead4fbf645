import type { MessageView } from '../inspect/shapes.js'

/** After a quote, `=` or `(`, so that the same letters in the mail's text stay as they are. */
const CID = /(?<=["'=(]\s{0,8})cid:([^\s"'<>)]+)/gi

/** Puts a data URL in the place of each `cid:` link that names an attachment, so that the frame needs no request. */
export async function embedImages(
  html: string,
  attachments: MessageView['attachments'],
  path: string,
): Promise<string> {
  const names = new Set(Array.from(html.matchAll(CID), ([, name = '']) => name))
  const urls = new Map<string, string>()
  const embed = async (name: string): Promise<void> => {
    const index = attachments.findIndex(({ cid }) => cid === name || cid === decodeURIComponent(name))
    if (index < 0) return
    const reply = await fetch(`${path}/attachments/${index}`)
    if (reply.ok) urls.set(name, await toDataUrl(await reply.blob()))
  }
  // An image that cannot be had shows as broken, as it would to the mail's reader.
  await Promise.allSettled([...names].map(embed))
  return html.replace(CID, (link, name: string) => urls.get(name) ?? link)
}

function toDataUrl(blob: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result as string)
    reader.onerror = reject
    reader.readAsDataURL(blob)
  })
}
