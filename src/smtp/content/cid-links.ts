/** How a mail's HTML names its inline images. The inspector's page runs this file too, so it imports nothing. */

/**
 * A `cid:` link in quotes, where it may hold spaces, or after `=` or `(`. The same letters in the mail's text are none.
 * The bounds keep the search linear.
 */
export const CID_LINK =
  /cid:(?:(?<=("|'|&quot;|&#x27;|&#39;)\s{0,8}cid:)[^<>\n]{1,998}?(?=\s{0,8}\1)|(?<=[=(]\s{0,8}cid:)[^\s"'<>)]{1,998})/gi

/** The attachments that the HTML shows: the index of each, by the link that names it. */
export function inlineImagesOf(
  html: string,
  attachments: readonly { cid: string | null | undefined }[],
): Map<string, number> {
  const indexes = new Map(attachments.map(({ cid }, index) => [cid, index] as const).reverse())
  const found = new Map<string, number>()
  for (const [link] of html.matchAll(CID_LINK)) {
    const name = link.slice('cid:'.length).replaceAll('&amp;', '&')
    const index = indexes.get(name) ?? indexes.get(percentDecoded(name))
    if (index !== undefined) found.set(link, index)
  }
  return found
}

function percentDecoded(name: string): string {
  try {
    return decodeURIComponent(name)
  } catch {
    return name
  }
}
