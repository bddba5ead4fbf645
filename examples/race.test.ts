import { test } from 'localserver/vitest'
import { expect } from 'vitest'

/** The code under test. A slow answer to an old query must not replace the answer to a newer one. */
function searchBox(base: string) {
  let latest = ''
  const box = {
    results: [],
    async type(query: string) {
      latest = query
      const results = await (await fetch(`${base}/search?q=${query}`)).json()
      if (query === latest) box.results = results
    },
  }
  return box
}

test('ignores an answer that comes too late', async ({ httpserver }) => {
  const gate = httpserver.get('/search?q=ca').body(['car', 'cat']).hold()
  httpserver.get('/search?q=cat').body(['cat'])
  const box = searchBox(httpserver.url)

  const slow = box.type('ca')
  await gate.arrived
  await box.type('cat')
  gate.release()
  await slow

  expect(box.results).toEqual(['cat'])
})
