// biome-ignore-all lint/suspicious/noTemplateCurlyInString: config files have references of this form
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import Ajv from 'ajv'
import { expect, test, vi } from 'vitest'
import { parse } from 'yaml'
import { parseConfig, parseRoutes } from '../../src/cli/config/config.js'
import { projectRoot } from '../support/programs.js'

// The reader is taken from the source, where the build's file for OpenAPI does not exist.
vi.mock('../../src/openapi/load.js', () => import('../support/load-openapi.js'))

const schema = createRequire(import.meta.url)('localserver/schema.json')
const validate = new Ajv({ allowUnionTypes: true, strictTypes: true }).compile(schema)
const read = (path) => readFileSync(join(projectRoot, path), 'utf8')

/** What the schema and the reader each say of a file. */
async function verdicts(text: string) {
  const data = parse(text, { merge: true })
  const reading = ('routes' in data ? parseRoutes : parseConfig)('a.yaml', Buffer.from(text))
  return { schema: validate(data), reader: await reading.then(Boolean, () => false) }
}

test('the examples, and every config in the guides, pass both the schema and the reader', async () => {
  const guides = ['docs/cli.md', 'docs/config.md'].flatMap((path) => [...read(path).matchAll(/```yaml\n(.*?)```/gs)])
  expect(guides.length).toBeGreaterThan(3)
  const examples = ['localserver.yaml', 'routes.yaml', 'oauth.yaml'].map((name) => read(`examples/config/${name}`))
  for (const text of [...examples, ...guides.map(([, block]) => block)]) {
    expect(await verdicts(text), text).toEqual({ schema: true, reader: true })
  }
})

test.for([
  ['{ type: https, http2: true, badCertificate: expired, routes: [{ path: /, sse: [a, { data: {} }] }] }', true],
  ['{ type: smtp, dir: mail, tls: starttls, auth: { username: a, password: b } }', true],
  ['{ type: static, tls: { hostnames: [a.test] }, headers: { A: b }, port: "${SITE_AT:-0}" }', true],
  ['{ type: process, command: [a], port: auto, ready: { http: { url: /, status: [200] } } }', true],
  [
    '{ type: process, command: a, port: 1, ready: { output: { $regexp: a }, http: { url: /, status: { $regexp: ^2 } } } }',
    true,
  ],
  ['{ type: http, routes: [{ path: /, status: { $regexp: ^2 } }] }', false],
  [
    '{ type: http, routes: [{ path: /, match: { form: { a: { b: [1, { c: d }] } }, files: { f: { filename: { $regexp: a } } } } }] }',
    true,
  ],
  [
    '{ type: http, routes: [{ path: /, template: false, replies: [{ status: 503 }, { file: a, ranges: true }] }] }',
    true,
  ],
  ['{ type: http, routes: [{ path: /, replies: [] }] }', false],
  ['{ type: http, routes: [{ path: /, replies: [{ times: 2 }] }] }', false],
  ['{ type: gopher }', false],
  ['{ type: ftp, tls: explicit, files: { /a: text } }', true],
  ['{ type: ftp, tls: starttls }', false],
  ['{ type: sftp, auth: { username: a, password: b } }', true],
  ['{ type: sftp, files: [a] }', false],
  ['{ port: 1 }', false],
  ['{ type: http, prot: 1 }', false],
  ['{ type: http, port: 70000 }', false],
  ['{ type: http, spa: true }', false],
  ['{ type: http, routes: [{ status: 200 }] }', false],
  ['{ type: http, routes: [{ path: /, handle: a }] }', false],
  ['{ type: process }', false],
  ['{ type: process, command: a, ready: { tcp: maybe } }', false],
])('the schema and the reader agree on %s', async ([entry, valid]) => {
  expect(await verdicts(`servers: { a: ${entry} }`)).toEqual({ schema: valid, reader: valid })
})

test.for([
  'version: 2\nroutes: []',
  'routes: []\nservers: { a: { type: http } }',
  'servers: {}',
  'servers: { 1a: { type: http } }',
])('both refuse %j', async (text) => expect(await verdicts(text)).toEqual({ schema: false, reader: false }))
