import { setTimeout as sleep } from 'node:timers/promises'
import { test } from 'localserver/vitest'
import { expect } from 'vitest'

/** The code under test. It retries network errors and 5xx replies, and doubles its pause each time. */
async function fetchWithRetry(url: string, pause: (milliseconds: number) => Promise<unknown> = sleep) {
  for (let attempt = 0; attempt < 4; attempt++) {
    const response = await fetch(url).catch(() => undefined)
    if (response && response.status < 500) return response.json()
    await pause(100 * 2 ** attempt)
  }
  throw new Error('The service is down')
}

test('backs off until the service recovers', async ({ httpserver }) => {
  httpserver.get('/rates').replies([{ fault: 'reset' }, { status: 503 }, { status: 503 }, { body: { eur: 1.08 } }])

  const pauses: number[] = []
  const rates = await fetchWithRetry(httpserver.urlFor('/rates'), async (milliseconds) => pauses.push(milliseconds))

  expect(rates).toEqual({ eur: 1.08 })
  expect(pauses).toEqual([100, 200, 400])
})
