import { test } from 'localserver/vitest'
import OpenAI, { toFile } from 'openai'
import { expect } from 'vitest'

const clientFor = (server) => new OpenAI({ apiKey: 'dummy', baseURL: server.urlFor('/v1') })

test('an upload is matched by its fields and its file', async ({ httpserver }) => {
  const form = { purpose: 'batch', expires_after: { anchor: 'created_at', seconds: 3600 } }
  const files = { file: { filename: 'jobs.jsonl', body: /"custom_id"/ } }
  httpserver.post('/v1/files', { form, files }).json({ id: 'file-1' })
  const file = await toFile(Buffer.from('{"custom_id":"a"}\n'), 'jobs.jsonl')
  expect((await clientFor(httpserver).files.create({ ...form, file })).id).toBe('file-1')
  expect(await (await httpserver.requests[0].formData()).get('file').text()).toBe('{"custom_id":"a"}\n')
})

test('a list of images is matched in order', async ({ httpserver }) => {
  const files = { image: ['a.png', 'b.png'].map((filename) => ({ filename, contentType: 'image/png' })) }
  httpserver.post('/v1/images/edits', { form: { prompt: 'Join them' }, files }).json({ created: 1, data: [] })
  const image = files.image.map(({ filename }) => new File(['png'], filename, { type: 'image/png' }))
  expect((await clientFor(httpserver).images.edit({ image, prompt: 'Join them' })).created).toBe(1)
})

test('a stream arrives after a rate limit', async ({ httpserver }) => {
  const delta = (content) => ({ data: { choices: [{ index: 0, delta: { content } }] } })
  httpserver
    .post('/v1/chat/completions', { json: { stream: true } })
    .replies([
      { status: 429, headers: { 'retry-after-ms': 1 }, json: { error: { message: 'Slow down' } } },
      { sse: [delta('Hel'), delta('lo'), '[DONE]'] },
    ])
  const messages = [{ role: 'user', content: 'Greet me' }]
  const stream = await clientFor(httpserver).chat.completions.create({ model: 'any', messages, stream: true })
  const pieces = []
  for await (const { choices } of stream) pieces.push(choices[0].delta.content)
  expect(pieces).toEqual(['Hel', 'lo'])
})
