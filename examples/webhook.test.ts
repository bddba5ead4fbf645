import { test } from 'localserver/vitest'
import { expect } from 'vitest'

/** The code under test. It returns at once, and calls the webhook later. */
function startExport(webhook: string) {
  setImmediate(() => fetch(webhook, { method: 'POST', body: JSON.stringify({ event: 'export.done', rows: 3 }) }))
}

test('reports the finished export', async ({ httpserver }) => {
  startExport(httpserver.urlFor('/hook'))

  const hook = await httpserver.waitForRequest({ method: 'POST', path: '/hook', json: { event: 'export.done' } })
  expect(hook.json().rows).toBe(3)
})
