import { test } from 'localserver/vitest'
import { expect } from 'vitest'

/** The code under test. It shows no recommendations rather than keep the page waiting. */
async function recommendations(url: string) {
  try {
    return await (await fetch(url, { signal: AbortSignal.timeout(100) })).json()
  } catch (error) {
    if (error.name === 'TimeoutError') return []
    throw error
  }
}

test('gives up on a service that never answers', async ({ httpserver }) => {
  httpserver.get('/recommendations').fault('hang')

  expect(await recommendations(httpserver.urlFor('/recommendations'))).toEqual([])
})
