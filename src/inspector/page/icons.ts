const PATHS = {
  logo: 'M5 9h13l-3.5-3.5M19 15H6l3.5 3.5',
  mail: 'M4 6h16v12H4zM4 7l8 6 8-6',
  search: 'M4 10.5a6.5 6.5 0 1 0 13 0a6.5 6.5 0 1 0-13 0M15.5 15.5L20 20',
  clear: 'M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13M10 11v5M14 11v5',
  copy: 'M9 9h11v11H9zM5 15H4V4h11v1',
  done: 'M5 13l4 4L19 7',
  download: 'M12 4v11M7 11l5 5 5-5M5 20h14',
  file: 'M6 3h8l4 4v14H6zM14 3v4h4',
  back: 'M14 6l-6 6 6 6',
  theme: 'M19.5 14.5A8 8 0 1 1 9.5 4.5a7.2 7.2 0 0 0 10 10z',
  keys: 'M3 6h18v12H3zM7 10h.01M12 10h.01M17 10h.01M8 14h8',
  phone: 'M7 3h10v18H7zM11 18h2',
  shield: 'M12 3l7 3v6c0 4-3 7.5-7 9c-4-1.5-7-5-7-9V6z',
}

export type IconName = keyof typeof PATHS

export function icon(name: IconName): SVGElement {
  const make = (tag: string): SVGElement => document.createElementNS('http://www.w3.org/2000/svg', tag)
  const svg = make('svg')
  svg.setAttribute('viewBox', '0 0 24 24')
  svg.setAttribute('aria-hidden', 'true')
  svg.appendChild(make('path')).setAttribute('d', PATHS[name])
  return svg
}
