import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { BILLING } from '../openapi/support.js'
import { statusOf, textOf } from '../support/http.js'
import { connect } from '../websocket/support.js'
import { cli, folderWith, serving } from './support.js'

const DOCUMENT = readFileSync(BILLING, 'utf8')

const ROUTES = `routes:
  - { operation: getCharge, status: 404 }
  - { path: /docs, unchecked: true, body: { openapi: 3.0.0 } }
  - { method: POST, path: /graphql, match: { graphql: { operation: { $regexp: ^Get }, variables: { id: 7 } } }, text: found }
  - path: /chat
    websocket:
      greet: { type: hello }
      reply:
        - { match: { json: { type: ping } }, message: { type: pong, n: 1 } }
        - { match: { $regexp: ^a }, message: 007 }
`

test('mock serves a document, keeps it through a reset, and reloads it on save', async () => {
  const cwd = folderWith({ 'api/billing.yaml': DOCUMENT })
  const mock = await serving(['mock', 'api/billing.yaml', '--base-path', '/'], { cwd })
  await fetch(`${mock.inspector}/api/servers/mock/reset`, { method: 'POST' })
  expect([await statusOf(mock, '/charges'), await statusOf(mock, '/charges?limit=200')]).toEqual([200, 400])
  await mock.until('stderr', /breaks listCharges .* query limit: expected at most 100, got 200/)
  writeFileSync(join(cwd, 'api/billing.yaml'), DOCUMENT.replace('maximum: 100', 'maximum: 500'))
  await mock.until('stderr', /Now serving/)
  writeFileSync(join(cwd, 'api/billing.yaml'), 'openapi: [')
  await mock.until('stderr', /billing.yaml:1: This is not valid YAML/)
  expect(await statusOf(mock, '/charges?limit=200')).toBe(200)
})

test.for([
  ['mock', ['mock', 'api/routes.yaml', '--openapi', 'api/billing.yaml', '--no-check-requests']],
  ['up', ['up', 'api/up.yaml']],
])('%s serves operations, GraphQL and WebSockets from a file', async ([, args]) => {
  const entry = `type: http\nopenapi: { file: billing.yaml, checkRequests: false }\n${ROUTES}`.replace(
    /^(?=.)/gm,
    '    ',
  )
  const cwd = folderWith({
    'api/billing.yaml': DOCUMENT,
    'api/routes.yaml': ROUTES,
    'api/up.yaml': `servers:\n  api:\n${entry}`,
  })
  const program = await serving(args, { cwd })
  const server = program.servers?.api ?? program
  expect(await textOf(server, '/v1/charges/7')).toBe('{"code":"card_declined"}')
  const body = JSON.stringify({ query: 'query GetUser { a }', variables: { id: 7 } })
  expect(await textOf(server, '/graphql', { method: 'POST', body })).toBe('found')
  const { next, ask } = await connect(server, '/chat')
  expect([await next(), await ask('{"type":"ping"}'), await ask('abc')]).toEqual([
    '{"type":"hello"}',
    '{"type":"pong","n":1}',
    '007',
  ])
})

test.for([
  [['mock', 'routes.yaml'], 1, 'routes.yaml:2: the operation "getCharge" needs a document'],
  [
    ['mock', 'typo.yaml', '--openapi', 'billing.yaml'],
    1,
    'typo.yaml:2: the document has no operationId "getCharges". The nearest is',
  ],
  [['mock', 'old.json'], 1, 'old.json:1: swagger marks a Swagger 2.0 document'],
  [['up', 'billing.yaml'], 1, 'This looks like an OpenAPI document'],
  [['mock', 'typo.yaml', '--base-path', '/v1'], 2, '--base-path is for an OpenAPI document'],
  [['mock', 'billing.yaml', '--record', 'all'], 2, '--record is for a HAR file'],
])('%j is refused', async ([args, code, words]) => {
  const files = {
    'billing.yaml': DOCUMENT,
    'routes.yaml': ROUTES,
    'typo.yaml': 'routes:\n  - operation: getCharges',
    'old.json': { swagger: '2.0' },
  }
  expect(await cli(args, { cwd: folderWith(files) })).toMatchObject({ code, stderr: expect.stringContaining(words) })
})
