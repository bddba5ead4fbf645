import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { ContentServer } from 'localserver'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { folderWith } from '../cli/support.js'
import { failureOf, statusOf, textOf } from '../support/http.js'
import { started } from '../support/programs.js'
import { aroundSchema, BILLING, differencesInJson, documentOf, problemsOf, ref, serving } from './support.js'

/** Writes the files into a new folder, and gives the path of the first. */
const saved = (files) => join(folderWith(files), Object.keys(files)[0])

const YAML = readFileSync(BILLING, 'utf8')
  .replace(/^#.*\n/, '')
  .replace('ch_1', 'ch_é')
const JSON_TEXT = JSON.stringify(parse(YAML), null, '\t')

test.for([
  ['YAML with CRLF and a byte-order mark', 'a.yml', `\ufeff${YAML.replaceAll('\n', '\r\n')}`],
  ['YAML in UTF-16', 'a.yaml', Buffer.from(`\ufeff${YAML}`, 'utf16le')],
  [
    'YAML with a marker, bare numbers and a merge',
    'a.yaml',
    `---\nx-v: &v { openapi: 3.0 }\n<<: *v\n${YAML.replace(/.*\n/, '').replace(/"(\d+)":/g, '$1:')}`,
  ],
  ['JSON with a byte-order mark', 'a.json', `\ufeff${JSON_TEXT}`],
  ['JSON in big-endian UTF-16', 'a.json', Buffer.from(JSON_TEXT, 'utf16le').swap16()],
  ['JSON with comments and a last comma', 'a.jsonc', `// Billing\n${JSON_TEXT.replace(/\n}$/, ', /* end */ }')}`],
  ['JSON under another name', 'openapi', JSON_TEXT],
])('%s is read', async ([, name, content]) => {
  const server = await serving(pathToFileURL(saved({ [name]: content })), { checkRequests: false })
  expect(JSON.parse(await textOf(server, '/v1/charges', { method: 'POST' })).id).toBe('ch_é')
})

test.for([
  ['a.yaml', 'swagger: "2.0"\npaths: {}', /a.yaml:1: swagger marks a Swagger 2.0 document/],
  ['a.yaml', 'openapi: 3.2.0', /a.yaml:1: openapi must be 3.0 or 3.1, but is "3.2.0"/],
  ['a.yaml', '', /a.yaml:1: the file is no OpenAPI document/],
  ['a.yaml', 'openapi: 3.0.0\npaths:\n  /a: [\n', /a.yaml:\d: This is not valid YAML/],
  ['a.yaml', 'openapi: 3.0.0\npaths:\n  users: {}', /a.yaml:3: paths.users must begin with "\/"/],
  ['a.yaml', 'openapi: 3.0.0\npaths:\n  /a:\n    get: yes', /a.yaml:4: paths\["\/a"\].get must be an object/],
  ['a.yaml', Buffer.from('openapi: 3.0.0\n# é', 'latin1'), /a.yaml:2: This is not text in UTF-8/],
  ['a.json', '{"openapi": "3.0.0",\n"paths": {"/a": {},\n"/a": {}}}', /a.json:3: The key "\/a" is here twice/],
  ['a.json', '{"openapi": "3.0.0",\n"paths": {', /a.json:2: This is not valid JSON/],
  [
    'a.json',
    '{"x": [["\\"", 1], {"paths": 1}],\n"openapi": "3.0.0",\n"paths":\n[]}',
    /a.json:3: paths must be an object/,
  ],
  [
    'a.json',
    `{"openapi": "3.0.0",\n"x": ${'['.repeat(300)}${']'.repeat(300)}}`,
    /a.json:2: .* more than 200 deep. Raise maxDepth/,
  ],
])('a wrong document is refused with its line: case %#', async ([name, content, message]) => {
  const error = await failureOf(() => new ContentServer().openapi(saved({ [name]: content })))
  expect([error.code, error.message]).toEqual(['INVALID_DOCUMENT', expect.stringMatching(message)])
})

test('a file that is missing, remote or too large is refused, and so is an object that holds itself', () => {
  const server = new ContentServer()
  const circle = documentOf({})
  circle.paths['/'] = circle
  expect(() => server.openapi('nowhere.yaml')).toThrow(/Cannot read .*nowhere.yaml: there is no such file/)
  expect(() => server.openapi('https://api.shop.test/openapi.json')).toThrow('is remote, and is never fetched')
  expect(() => server.openapi(BILLING, { maxFileSize: 1024 })).toThrow('larger than 1 KiB. Raise maxFileSize.')
  expect(() => server.openapi(circle)).toThrow('contains itself')
  expect(() => server.openapi(BILLING, { basePath: 'v1' })).toThrow('basePath must be a path such as "/v1"')
})

test('$refs lead through several files and round in a circle, and a change to any of them is seen', async () => {
  const files = {
    'api.yaml': 'openapi: 3.1.0\npaths:\n  /in: { $ref: paths/in.yaml }',
    'paths/in.yaml': "post: { requestBody: { $ref: '../my%20parts.json#/a~1b' } }",
    'my parts.json': { 'a/b': { content: { 'application/json': { schema: { $ref: 'schemas/user.yaml' } } } } },
    'schemas/user.yaml': "properties: { team: { $ref: './team.yaml#/Team' }, age: { type: integer } }",
    'schemas/team.yaml': 'Team: { properties: { lead: { $ref: user.yaml } } }',
  }
  const file = saved(files)
  const user = { team: { lead: { age: '7' } } }
  expect(await differencesInJson(await serving(file), user)).toEqual([
    'body.team.lead.age: expected an integer, got "7"',
  ])
  writeFileSync(join(file, '../schemas/team.yaml'), 'Team: {}')
  expect(await differencesInJson(await serving(file), user)).toEqual([])
})

test('a file that a $ref missed is found once it is there', async () => {
  const file = saved({ 'api.json': aroundSchema({ $ref: 'late.yaml' }) })
  expect(await statusOf(await serving(file), '/out')).toBe(500)
  writeFileSync(join(file, '../late.yaml'), 'const: 7')
  expect(await textOf(await serving(file), '/out')).toBe('7')
})

test.for([
  [
    'missing',
    ref('Usr'),
    /Start.\$ref "#\/components\/schemas\/Usr" leads nowhere: there is no "Usr". Did you mean "User"\?/,
  ],
  ['in a missing file', { $ref: 'gone.yaml#/A' }, /Start.\$ref "gone.yaml#\/A" leads nowhere. Cannot read .*gone.yaml/],
  ['remote', { $ref: 'REMOTE/a.json' }, /Start.\$ref "http:.*" is remote, and is never fetched/],
  ['endless', ref('Start'), /Start.\$ref .* leads back to itself without end/],
  [
    'endless through an allOf',
    { allOf: [{ anyOf: [ref('User'), ref('Start')] }] },
    /Start leads back to itself without end/,
  ],
])('a $ref that is %s fails its requests with its place, and the server goes on', async ([, Start, message]) => {
  const remote = await started(new ContentServer())
  const document = aroundSchema(ref('Start'), { User: {}, Start })
  document.paths['/fine'] = { get: {} }
  const text = JSON.stringify(document, null, 1).replace('REMOTE', remote.url)
  const line = text.split('\n').findIndex((each) => each.includes('"Start": {')) + (Start.$ref ? 2 : 1)
  const server = await serving(saved({ 'api.json': text }))
  for (const said of [...(await differencesInJson(server, {})), await textOf(server, '/out'), problemsOf(server)]) {
    expect(said).toMatch(message)
    expect(said).toContain(`api.json:${line}: components.schemas.Start`)
  }
  expect(await statusOf(server, '/fine')).toBe(200)
  expect(remote.requests).toEqual([])
})

test('a later change to a document that was given as an object does not reach the server', async () => {
  const schema = { const: 1 }
  const server = await serving(aroundSchema(schema))
  schema.const = 2
  expect(await textOf(server, '/out')).toBe('1')
})
