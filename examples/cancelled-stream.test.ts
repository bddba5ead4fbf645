import { once } from 'node:events'
import { test } from 'localserver/vitest'
import { expect } from 'vitest'

/** The code under test. It hangs up when it has the first sentence. */
async function firstSentence(url: string) {
  let text = ''
  for await (const piece of (await fetch(url)).body.pipeThrough(new TextDecoderStream())) {
    text += piece
    if (text.includes('.')) break
  }
  return text.slice(0, text.indexOf('.') + 1)
}

test('stops the download when it has enough', async ({ httpserver }) => {
  httpserver.get('/story').body(async function* (_request, { signal }) {
    yield 'Once upon '
    yield 'a time. There'
    await once(signal, 'abort')
  })

  expect(await firstSentence(httpserver.urlFor('/story'))).toBe('Once upon a time.')
  await expect(httpserver.waitForRequest((request) => request.aborted)).resolves.toMatchObject({ path: '/story' })
})
