import { test } from 'localserver/vitest'
import { expect } from 'vitest'

/** The code under test. It follows `next` to the last page. */
async function allItems(base: string) {
  const items = []
  for (let path = '/items'; path; ) {
    const page = await (await fetch(base + path)).json()
    items.push(...page.items)
    path = page.next
  }
  return items
}

test('reads every page once', async ({ httpserver }) => {
  httpserver
    .get('/items', { query: { page: null } })
    .body({ items: ['a', 'b'], next: '/items?page=2' })
    .once()
  httpserver
    .get('/items', { query: { page: 2 } })
    .body({ items: ['c'], next: null })
    .once()

  expect(await allItems(httpserver.url)).toEqual(['a', 'b', 'c'])
})
