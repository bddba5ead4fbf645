import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { call, textOf } from '../support/http.js'
import { projectRoot } from '../support/programs.js'
import { judgeReplies, withoutExamples } from './second-opinion.js'
import { aroundSchema, differencesInJson, problemsOf, ref, serving } from './support.js'

const string = { type: 'string' }
const object = (properties, required = Object.keys(properties)) => ({ type: 'object', properties, required })

test.for([
  ['nullable with no type', { nullable: true, allOf: [string] }, null, 5, 'body: expected a string, got 5'],
  [
    'nullable with an enum',
    { type: 'string', nullable: true, enum: ['a'] },
    null,
    'b',
    'expected "a" or null, got "b"',
  ],
  ['nullable beside a $ref', { ...ref('Name'), nullable: true }, null, 5, 'expected a string'],
  ['a list of types', { type: ['integer', 'null'] }, null, 1.5, 'expected an integer or null, got 1.5'],
  ['a needless escape', { pattern: '^[a-z\\_]+\\:$' }, 'a_:', 'A:', 'expected a match of'],
  ['a class beside a hyphen', { pattern: '^[\\w-.]{2}}$' }, '-.}', '!!}', 'expected a match of'],
  ['a format', { format: 'date-time' }, '2030-01-01T00:00:00Z', '2030-01-01', 'expected the format date-time'],
  ['a URL on loopback', { format: 'url' }, 'http://127.0.0.1:80/', 'no url', 'expected the format uri'],
  ['a decimal step', { multipleOf: 0.01 }, 19.99, 0.001, 'expected a multiple of 0.01'],
  ['a tuple', { prefixItems: [string], items: false }, ['a'], ['a', 2], 'body[1]: expected nothing'],
  [
    'a condition',
    { if: object({ a: { const: 1 } }), else: object({ b: string }) },
    { a: 1 },
    {},
    'body.b: expected a value',
  ],
  [
    'a oneOf that two fit',
    { oneOf: [{ required: ['a'] }, { required: ['b'] }] },
    { a: 1 },
    { a: 1, b: 1 },
    'fits 2 schemas of a oneOf',
  ],
  [
    'the nearest branch',
    { anyOf: [string, object({ k: { const: 1 } }), object({ k: { const: 2 }, n: string })] },
    'a',
    { k: 2 },
    'body.n: expected a value',
  ],
  [
    'readOnly across an allOf',
    { allOf: [ref('Stored'), { required: ['id'] }] },
    {},
    { id: 1 },
    'body.id: expected nothing, as it is readOnly',
  ],
  [
    'a property named as a keyword',
    object({ $ref: string, nullable: string }),
    { $ref: '', nullable: '' },
    { $ref: 1, nullable: '' },
    'body.$ref: expected a string',
  ],
  [
    'a circle',
    ref('Tree'),
    { name: '', kids: [{ name: '', kids: [] }] },
    { name: '', kids: [{ name: 1, kids: [] }] },
    'body.kids[0].name: expected a string',
  ],
  ['an $anchor', { $ref: '#word' }, 'a', 1, 'expected a string'],
  [
    'a pointer under an $id',
    { $id: 'https://schemas.test/a', $ref: '#/$defs/n', $defs: { n: string } },
    'a',
    1,
    'expected a string',
  ],
])('%s is checked', async ([, schema, right, wrong, words]) => {
  const schemas = {
    Name: { ...string, $anchor: 'word' },
    Stored: { properties: { id: { readOnly: true } } },
    Tree: object({ name: string, kids: { type: 'array', items: ref('Tree') } }),
  }
  const server = await serving(aroundSchema(schema, schemas))
  expect(await differencesInJson(server, right)).toEqual([])
  expect(await differencesInJson(server, wrong)).toEqual([expect.stringContaining(words)])
})

describe('a discriminator', () => {
  const discriminator = { propertyName: 'kind' }
  const [cat, dog] = [object({ lives: { type: 'integer' } }, []), object({ bark: string }, [])]
  const tagged = (schema, tag) => ({ allOf: [schema, object({ kind: tag })] })
  const base = object({ kind: string })
  const pets = { oneOf: [ref('Cat'), ref('Dog')] }
  const subtypes = { Cat: { allOf: [ref('Pet'), cat] }, Dog: { allOf: [ref('Pet'), dog] } }

  test.for([
    ['by the names of the schemas', { Pet: { ...pets, discriminator }, Cat: cat, Dog: dog }, 'Dog'],
    [
      'by a mapping',
      {
        Pet: { ...pets, discriminator: { ...discriminator, mapping: { c: 'Cat', d: ref('Dog').$ref } } },
        Cat: cat,
        Dog: dog,
      },
      'd',
    ],
    [
      'by the constants of the branches',
      { Pet: { oneOf: [tagged(cat, { const: 'c' }), tagged(dog, { enum: ['d'] })], discriminator } },
      'd',
    ],
    ['among the schemas that include it', { Pet: { ...base, discriminator }, ...subtypes }, 'Dog'],
    [
      'that stands on the base of the branches',
      {
        Pet: pets,
        Base: { ...base, discriminator },
        Cat: { allOf: [ref('Base'), cat] },
        Dog: { allOf: [ref('Base'), dog] },
      },
      'Dog',
    ],
    ['among branches that include it again', { Pet: { ...base, ...pets, discriminator }, ...subtypes }, 'Dog'],
  ])('chooses %s', async ([, schemas, kind]) => {
    const server = await serving(aroundSchema({ allOf: [ref('Pet')] }, schemas))
    expect(await differencesInJson(server, { kind, bark: 'woof', lives: 'no matter' })).toEqual([])
    expect(await differencesInJson(server, { kind, bark: 1 })).toEqual(['body.bark: expected a string, got 1'])
    expect(await differencesInJson(server, { kind: 'Fish' })).toEqual([
      expect.stringMatching(`^body.kind: expected .*"${kind}".*, got "Fish"`),
    ])
    const made = await (await call(server, '/out')).json()
    expect(made).toEqual({ kind: expect.stringMatching(/^c/i), lives: 1 })
  })
})

test('a subtype that is asked for by itself is made with its own tag', async () => {
  const Pet = { ...object({ kind: string }), discriminator: { propertyName: 'kind', mapping: { cat: 'Cat' } } }
  expect(await textOf(await serving(aroundSchema(ref('Cat'), { Pet, Cat: { allOf: [ref('Pet')] } })), '/out')).toBe(
    '{"kind":"cat"}',
  )
})

test('a deep tree whose branches differ in their last field is checked, and explained, at once', async () => {
  const args = { type: 'array', items: ref('Filter') }
  const Filter = { oneOf: ['and', 'or', 'not'].map((op) => object({ args, op: { const: op } })) }
  const server = await serving(aroundSchema(ref('Filter'), { Filter }))
  const nested = (leaf) => Array.from({ length: 25 }).reduce((inner) => ({ args: [inner], op: 'not' }), leaf)
  expect(await differencesInJson(server, nested({ args: [], op: 'or' }))).toEqual([])
  expect(await differencesInJson(server, nested({ op: 'or' }))).toEqual([
    `body${'.args[0]'.repeat(25)}.args: expected a value, got nothing`,
  ])
})

test('a value is made for schemas that a plain guess would break', async () => {
  const hard = {
    code: { type: 'string', pattern: '^[A-Z]{2}\\-\\d{4}(/x)?$' },
    long: { type: 'string', pattern: '^[a-f]+$', minLength: 40, maxLength: 41 },
    short: { type: 'string', maxLength: 2, example: 'too long' },
    narrow: { type: 'number', exclusiveMinimum: 0.1, exclusiveMaximum: 0.2 },
    stepped: { type: 'number', minimum: 0.25, multipleOf: 0.25, not: { const: 1 } },
    below: { type: 'integer', maximum: -7 },
    distinct: { type: 'array', minItems: 3, uniqueItems: true, items: { type: 'string', format: 'uuid' } },
    holding: { type: 'array', contains: { const: 7 }, items: { type: 'integer' } },
    map: { type: 'object', minProperties: 2, additionalProperties: { type: 'integer' } },
    either: { properties: { a: string, b: string }, oneOf: [{ required: ['a'] }, { required: ['b'] }] },
    merged: {
      allOf: [
        { type: 'number', minimum: 10 },
        { type: 'integer', multipleOf: 7 },
      ],
    },
    linked: ref('Link'),
    ...Object.fromEntries(
      ['date', 'time', 'duration', 'email', 'hostname', 'ipv4', 'ipv6', 'uri', 'byte'].map((format) => [
        format,
        { type: 'string', format },
      ]),
    ),
  }
  const document = aroundSchema(object(hard), { Link: object({ next: { anyOf: [ref('Link'), { type: 'null' }] } }) })
  expect(await judgeReplies(await serving(document), document)).toEqual({ valid: 1, wrong: [] })
})

test.for([
  [{ pattern: '\\A\\w+\\z' }, 'a.pattern "\\\\A\\\\w+\\\\z" cannot be checked'],
  [{ type: 'text' }, 'a.type must be "string", '],
  [{ required: true }, 'a.required must be a list of names, but is true'],
  [{ nullable: 'yes' }, 'a.nullable must be true or false, but is "yes"'],
  [{ $ref: null }, 'a.$ref is empty. In YAML, put quotes around'],
  [{ $dynamicRef: '#a' }, 'a.$dynamicRef is a keyword that cannot be checked'],
  ['string', 'a must be a schema, but is "string"'],
])('the schema %j is reported when a value reaches it, in a request or a stub', async ([a, words]) => {
  const server = await serving(aroundSchema({ properties: { a } }))
  expect(await differencesInJson(server, { b: 1 })).toEqual([])
  expect(await differencesInJson(server, { a: 'x' })).toEqual([expect.stringContaining(words)])
  server.clear()
  server.get('/out').body({ a: 'x' })
  expect(await textOf(server, '/out')).toBe('{"a":"x"}')
  expect(problemsOf(server)).toContain('cannot be checked against GET /out')
})

describe('every OpenAPI 3 document of @readme/oas-examples', () => {
  const folder = join(projectRoot, 'node_modules/@readme/oas-examples')
  const files = readdirSync(folder, { recursive: true }).filter((file) =>
    /^3\.\d.(?:json|yaml).*\.(?:json|yaml)$/.test(file),
  )

  test('loads', async () => {
    const server = await serving(join(folder, files[0]))
    for (const file of files) server.openapi(join(folder, file))
    expect(files.length).toBeGreaterThan(100)
  })

  test.for(['with', 'without'])('answers, %s its examples, what Ajv accepts', async (examples) => {
    const server = await serving(aroundSchema({}))
    const total = { valid: 0, wrong: [] }
    for (const file of files.filter((each) => each.endsWith('.json'))) {
      const given = JSON.parse(readFileSync(join(folder, file), 'utf8'))
      const document = examples === 'with' ? given : withoutExamples(given)
      await server.reset()
      const { valid, wrong } = await judgeReplies(
        server.openapi(document, { basePath: '', checkRequests: false }),
        document,
      )
      total.valid += valid
      total.wrong.push(...wrong.map((line) => `${file.replace(/.*[\\/]/, '')} ${line}`))
    }
    // No value at all fits these. One schema requires a parent without end, and the others are a oneOf of equal branches.
    const endless = /^circular-request-bodies.json POST \/direct .* no fitting value was found/
    const equalBranches = /^readme-legacy.json .*: data must match exactly one schema in oneOf$/
    expect(total.wrong.filter((line) => !endless.test(line) && !equalBranches.test(line))).toEqual([])
    expect(total.valid).toBeGreaterThan(300)
  })
})
