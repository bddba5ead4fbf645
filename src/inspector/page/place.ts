/** Where the user is. It lives in the URL's fragment, so that a reload, a link and the back button all work. */
export interface Place {
  /** Empty for all servers. */
  server: string
  search: string
  /** The key of the entry that is open, or empty. */
  open: string
}

export function currentPlace(): Place {
  const values = new URLSearchParams(location.hash.slice(1))
  return { server: values.get('server') ?? '', search: values.get('search') ?? '', open: values.get('open') ?? '' }
}

/** Opening an entry from the bare list is a step that "back" undoes. Moving about is not. */
export function rememberPlace(from: Place, to: Place): void {
  const values = new URLSearchParams(Object.entries(to).filter(([, value]) => value !== ''))
  const url = `/#${values.toString().replaceAll('%2F', '/')}`
  try {
    history[from.open === '' && to.open !== '' ? 'pushState' : 'replaceState'](null, '', url)
  } catch {
    // Safari limits how often the history may change, which a held key can exceed. Only the URL falls behind.
  }
}
