import { fill, h } from '../../inspector/page/dom.js'

export interface Tab {
  name: string
  count?: number
  /** Undefined where the mail has no such part. */
  render: (() => HTMLElement) | undefined
}

/** The tab that the user last chose, which stays open from one mail to the next. */
let preferred = ''

/** A tab list and its panel. */
export function tabs(all: readonly Tab[]): [list: HTMLElement, panel: HTMLElement] {
  const panel = h('div', { role: 'tabpanel', id: 'panel' })
  const buttons = all.map((tab) => {
    const onclick = (): void => {
      preferred = tab.name
      select(tab)
    }
    const attributes = { role: 'tab', 'aria-controls': 'panel', disabled: tab.render ? undefined : '', onclick }
    return h(
      'button',
      attributes,
      tab.name,
      tab.count ? ' ' : '',
      tab.count ? h('span', { class: 'count' }, `${tab.count}`) : '',
    )
  })
  const select = (tab: Tab | undefined): void => {
    for (const [index, button] of buttons.entries()) {
      button.ariaSelected = `${all[index] === tab}`
      button.tabIndex = all[index] === tab ? 0 : -1
    }
    panel.ariaLabel = tab?.name ?? ''
    fill(panel, tab?.render?.())
  }
  const onkeydown = ({ key, target }: KeyboardEvent): void => {
    const step = key === 'ArrowRight' ? 1 : key === 'ArrowLeft' ? -1 : 0
    if (step === 0) return
    const usable = buttons.filter((button) => !button.disabled)
    const next = usable.at((usable.indexOf(target as HTMLButtonElement) + step) % usable.length)
    next?.focus()
    next?.click()
  }
  select(all.find((tab) => tab.render && tab.name === preferred) ?? all.find((tab) => tab.render))
  return [h('div', { role: 'tablist', 'aria-label': 'Views of this mail', onkeydown }, ...buttons), panel]
}
