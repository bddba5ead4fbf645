const KEY = 'localserver-theme'
const root = document.documentElement
const systemIsDark = matchMedia('(prefers-color-scheme: dark)')

export function restoreTheme(): void {
  root.style.colorScheme = storage()?.getItem(KEY) ?? ''
}

/** Switching back to what the system uses forgets the choice, so that the page follows the system again. */
export function toggleTheme(): void {
  const system = systemIsDark.matches ? 'dark' : 'light'
  const next = (root.style.colorScheme || system) === 'dark' ? 'light' : 'dark'
  root.style.colorScheme = next === system ? '' : next
  storage()?.setItem(KEY, root.style.colorScheme)
}

/** Reading it throws where the user has blocked site data. */
function storage(): Storage | undefined {
  try {
    return localStorage
  } catch {
    return undefined
  }
}
