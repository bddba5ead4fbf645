export type Child = Node | string | false | null | undefined

type Attributes = Record<string, string | number | boolean | undefined | ((event: never) => void)>

/** Makes an element. Strings become text nodes, and the page has no other way to show one, so none is ever markup. */
export function h<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  const element = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.slice(2), value as EventListener)
    else if (value !== undefined) element.setAttribute(name, `${value}`)
  }
  fill(element, ...children)
  return element
}

export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)))
}

/** Returns a function that calls `render` only when its input has changed, so that focus and selection last. */
export function whenChanged<T>(render: (input: T) => void): (input: T) => void {
  let last: string | undefined
  return (input) => {
    const text = JSON.stringify(input) ?? ''
    if (text === last) return
    last = text
    render(input)
  }
}
