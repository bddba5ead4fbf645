const icon = (path: string): string =>
  `url("data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'%3E%3Cpath ${path}/%3E%3C/svg%3E")`

const OUTLINE = "fill='none' stroke='black' stroke-width='1.3' stroke-linejoin='round' stroke-linecap='round'"

export const LISTING_STYLE = `
:root { color-scheme: light dark; --page: #fff; --text: #1c2128; --quiet: #5b6470; --line: #e3e6ea; --hover: #f3f5f8; --link: #0b5cc4 }
@media (prefers-color-scheme: dark) {
  :root { --page: #14171c; --text: #e4e8ee; --quiet: #98a2b0; --line: #2a3038; --hover: #1d222a; --link: #7db4ff }
}
body { margin: 0; background: var(--page); color: var(--text); font: 15px/1.45 system-ui, sans-serif }
main { max-width: 56rem; margin: 0 auto; padding: 2rem 1rem }
h1 { margin: 0 .6rem 1.2rem; font-size: 1.3rem; font-weight: 600; overflow-wrap: anywhere }
h1 a { padding: 0 .15em }
a { color: var(--link); text-decoration: none }
a:hover { text-decoration: underline }
table { width: 100%; border-collapse: collapse; table-layout: fixed }
th, td { padding: .45rem .6rem; border-bottom: 1px solid var(--line); color: var(--quiet); text-align: right; vertical-align: top; font-variant-numeric: tabular-nums }
th { font-size: .8rem; font-weight: 600 }
th:first-child { text-align: left }
th:nth-child(2) { width: 5.2rem }
th:nth-child(3) { width: 9rem }
td:first-child { padding: 0; text-align: left }
tbody tr:hover { background: var(--hover) }
td a { position: relative; display: block; padding: .45rem .6rem .45rem 2.2rem; overflow-wrap: anywhere; white-space: break-spaces }
td a::before { content: ""; position: absolute; top: .62rem; left: .6rem; width: 1rem; height: 1rem; background: var(--quiet); mask: var(--icon) }
.file { --icon: ${icon(`${OUTLINE} d='M3 1.5h6l4 4v9H3zM9 1.5v4h4'`)} }
.folder { --icon: ${icon("d='M1 3.5l1-1h4l1.5 2H14l1 1v7l-1 1H2l-1-1z'")} }
.folder a::before { background: var(--link) }
.up { --icon: ${icon(`${OUTLINE} d='M8 13V3M4 7l4-4 4 4'`)} }
p { margin: 1rem .6rem; color: var(--quiet); font-size: .85rem }
@media (max-width: 34rem) { main { padding: 1rem .4rem } tr > :nth-child(3) { display: none } }
`
