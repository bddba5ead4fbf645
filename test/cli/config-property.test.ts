// biome-ignore-all lint/suspicious/noTemplateCurlyInString: config files have references of this form

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { stringify } from 'yaml'
import { parseConfig, parseRoutes } from '../../src/cli/config/config.js'
import { conform } from '../../src/cli/config/conform.js'
import { ConfigDocument } from '../../src/cli/config/document.js'
import { entryRulesOf } from '../../src/cli/config/kinds.js'
import { stringifyJson } from '../../src/core/json.js'
import { routeRules } from '../../src/http/routes/route-data.js'
import { KINDS } from '../../src/kinds.js'
import { projectRoot } from '../support/programs.js'

const SETTINGS = { seed: 20_261, numRuns: 1000 }
const SAMPLE = readFileSync(join(projectRoot, 'examples/config/localserver.yaml'), 'utf8')

const piece = fc.constantFrom(
  ...[
    '\n',
    '\r',
    '\t',
    '  ',
    ': ',
    '- ',
    '? ',
    ',',
    '[',
    ']',
    '{',
    '}',
    '"',
    "'",
    '\\',
    '#',
    '|',
    '>',
    '---',
    '...',
    '%YAML 1.1\n---\n',
  ],
  ...[
    '&a ',
    '*a',
    '<<: ',
    '!!set ',
    '!!int ',
    '!x ',
    '.nan',
    '0x1f',
    '1e999',
    'null',
    '\ufeff',
    '\0',
    '\x1b',
    '//',
    '/*',
  ],
  ...[
    '${',
    '${API_URL}',
    '${X:-}',
    '{port}',
    '__proto__',
    'constructor',
    'servers',
    'routes',
    'type',
    'path',
    'version',
  ],
)
const soup = fc.array(piece, { maxLength: 40 }).map((pieces) => pieces.join(''))
const edited = fc
  .array(fc.tuple(fc.nat(SAMPLE.length), fc.nat(12), piece), { maxLength: 3 })
  .map((edits) => edits.reduce((text, [at, cut, added]) => text.slice(0, at) + added + text.slice(at + cut), SAMPLE))

/** Says whether it was taken. Anything but a result or our error, on one line and with a place, fails the test. */
async function outcomeOf(parse, name, content) {
  try {
    return (await parse(name, Buffer.from(content))).entries.length > 0
  } catch (error) {
    expect(error).toMatchObject({
      code: 'INVALID_CONFIG',
      message: expect.stringMatching(/^a\.\w+:[1-9]\d*: \P{Cc}+$/u),
    })
    return false
  }
}

test('any bytes give a config or one of our errors', async () => {
  const outcomes = new Set()
  const inputs = fc.tuple(
    fc.constantFrom(parseConfig, parseRoutes),
    fc.constantFrom('a.yaml', 'a.json'),
    fc.oneof(soup, edited, fc.uint8Array()),
  )
  await fc.assert(
    fc.asyncProperty(inputs, async (input) => void outcomes.add(await outcomeOf(...input))),
    SETTINGS,
  )
  expect(outcomes.size).toBe(2)
})

test('any value for any option gives a config or one of our errors', async () => {
  const value = fc.oneof(fc.jsonValue({ maxDepth: 2 }), soup, fc.nat(600), fc.boolean())
  const some = (rules) => fc.dictionary(fc.constantFrom(...Object.keys(rules)), value, { maxKeys: 2 })
  const entries = [some(routeRules).map((route) => ({ type: 'http', routes: [{ path: '/{a}', ...route }] }))]
  for (const kind of KINDS) {
    const { type } = kind
    entries.push(
      some(entryRulesOf(kind)).map((options) => ({ type, ...(type === 'process' && { command: 'a' }), ...options })),
    )
  }
  const outcomes = new Set()
  await fc.assert(
    fc.asyncProperty(fc.oneof(...entries), async (api) => {
      outcomes.add(await outcomeOf(parseConfig, 'a.json', JSON.stringify({ servers: { api } })))
    }),
    SETTINGS,
  )
  expect(outcomes.size).toBe(2)
})

test('any JSON value is read back as it was, from JSON and from YAML', () => {
  const read = (name, text) => conform(new ConfigDocument(name, Buffer.from(text)).data, {})
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: 'binary' }), (given) => {
      const json = JSON.stringify({ given })
      expect(stringifyJson(read('a.json', json))).toBe(json)
      expect(stringifyJson(read('a.yaml', stringify(JSON.parse(json))))).toBe(json)
    }),
    SETTINGS,
  )
})
