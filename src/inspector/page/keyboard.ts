import { showKeys } from './dialogs.js'
import type { List } from './list.js'

export interface Controls {
  list: List
  detail: HTMLElement
  search: HTMLInputElement
  close(): void
  openFirstMatch(): void
  clear(): void
  stepServer(step: number): void
}

/** Sets up the shortcuts that dialogs.ts lists. */
export function listenToKeys(controls: Controls): void {
  document.addEventListener('keydown', (event) => {
    // AltGr, which some layouts need for brackets, reports itself as Control with Alt.
    const isChord = event.metaKey || event.ctrlKey !== event.altKey
    if (isChord || event.isComposing || document.querySelector('dialog[open]')) return
    const action = actionsAt(event.target as HTMLElement, controls)[event.key]
    if (!action) return
    event.preventDefault()
    action()
  })
}

function actionsAt(target: HTMLElement, controls: Controls): Record<string, () => void> {
  const { list, detail, search } = controls
  const move = (steps: number) => (): void => {
    list.move(steps)
    list.element.focus()
  }
  if (target === search) {
    const Escape = (): void => {
      search.value = ''
      search.dispatchEvent(new Event('input'))
      list.element.focus()
    }
    return { Escape, ArrowDown: controls.openFirstMatch, Enter: controls.openFirstMatch }
  }
  const anywhere: Record<string, () => void> = {
    j: move(1),
    k: move(-1),
    c: controls.clear,
    '[': () => controls.stepServer(-1),
    ']': () => controls.stepServer(1),
    '?': showKeys,
    '/': () => {
      if (!isShown(search)) controls.close()
      search.focus()
      search.select()
    },
    Escape: () => {
      if (!detail.contains(target) || !isShown(list.element)) controls.close()
      list.element.focus()
    },
  }
  for (const [index, tab] of detail.querySelectorAll<HTMLElement>('[role=tab]').entries()) {
    anywhere[index + 1] = () => {
      // The panel is about to be replaced, and a focus inside it would be lost.
      if (detail.contains(target)) tab.focus()
      tab.click()
    }
  }
  // Inside the open entry, the arrows and their kin scroll it.
  if (detail.contains(target)) return anywhere
  const isOnControl = target.matches('a, button')
  return {
    ...anywhere,
    ...{ ArrowDown: move(1), ArrowUp: move(-1), Home: move(-Infinity), End: move(Infinity) },
    ...{ PageDown: move(list.rowsInSight), PageUp: move(-list.rowsInSight) },
    ...(!isOnControl && { Enter: () => detail.focus() }),
  }
}

/** On a narrow screen the open entry takes the place of the list. */
function isShown(element: HTMLElement): boolean {
  return getComputedStyle(element).visibility === 'visible'
}
