import { CID_LINK, inlineImagesOf } from '../content/cid-links.js'
import type { MessageView } from '../inspect/shapes.js'

/** Puts a data URL in the place of each `cid:` link that names an attachment, so that the frame needs no request. */
export async function embedImages(
  html: string,
  attachments: MessageView['attachments'],
  path: string,
): Promise<string> {
  const urls = new Map<string, string>()
  const embed = async ([link, index]: [string, number]): Promise<void> => {
    const reply = await fetch(`${path}/attachments/${index}`)
    if (reply.ok) urls.set(link, await toDataUrl(await reply.blob()))
  }
  // An image that cannot be had shows as broken, as it would to the mail's reader.
  await Promise.allSettled([...inlineImagesOf(html, attachments)].map(embed))
  return html.replace(CID_LINK, (link) => urls.get(link) ?? link)
}

function toDataUrl(blob: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result as string)
    reader.onerror = reject
    reader.readAsDataURL(blob)
  })
}
