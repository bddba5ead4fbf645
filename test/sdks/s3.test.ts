import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3'
import { test } from 'localserver/vitest'
import { expect, onTestFinished, vi } from 'vitest'
import { temporaryFolder } from '../support/programs.js'

// The SDK warns on Node 20 that it will need a newer one.
vi.stubEnv('AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED', 'true')

function clientFor({ url }) {
  const credentials = { accessKeyId: 'dummy', secretAccessKey: 'dummy' }
  const client = new S3Client({
    endpoint: url,
    forcePathStyle: true,
    region: 'eu-west-1',
    defaultsMode: 'standard',
    credentials,
  })
  onTestFinished(() => client.destroy())
  return client
}

test('a streamed upload is matched and read as the text that was uploaded', async ({ httpserver }) => {
  const text = 'id,name\n1,Zoë\n'
  const put = httpserver.put('/reports/*', { body: text }).headers({ ETag: '"1"' })
  const Body = Readable.from([Buffer.from(text.slice(0, 8)), Buffer.from(text.slice(8))])
  const upload = { Bucket: 'reports', Key: '2026/people.csv', Body, ContentLength: Buffer.byteLength(text) }
  expect((await clientFor(httpserver).send(new PutObjectCommand(upload))).ETag).toBe('"1"')
  const [request] = put.calls
  expect([request.headers['content-encoding'], request.params['*'], request.text()]).toEqual([
    'aws-chunked',
    upload.Key,
    text,
  ])
  expect(`${request.body}`).toContain('x-amz-checksum-')
})

test('part of an object comes from a folder of fixtures, after a SlowDown', async ({ httpserver }) => {
  const folder = temporaryFolder()
  writeFileSync(join(folder, 'digits.txt'), '0123456789')
  httpserver.get('/reports/*').replies([
    { status: 503, body: '<Error><Code>SlowDown</Code></Error>' },
    { file: join(folder, '{*}'), ranges: true },
  ])
  const command = new GetObjectCommand({ Bucket: 'reports', Key: 'digits.txt', Range: 'bytes=2-4' })
  const { Body, ContentRange, $metadata } = await clientFor(httpserver).send(command)
  expect([await Body.transformToString(), ContentRange, $metadata.attempts]).toEqual(['234', 'bytes 2-4/10', 2])
})
