// biome-ignore-all lint/suspicious/noTemplateCurlyInString: config files have references of this form
import { resolve } from 'node:path'
import { expect, test, vi } from 'vitest'
import { parseConfig } from '../../src/cli/config/config.js'
import { entry } from './support.js'

const parse = (text, name = 'a.yaml') => parseConfig(name, Buffer.from(text))
const optionsIn = async (text, name) => (await parse(text, name)).entries[0].options({})
const route = (...lines) => entry('type: http', 'routes:', '  - path: /', ...lines.map((line) => `    ${line}`))

test('text keeps its spelling where text is wanted, and choices take any case', async () => {
  const process = entry(
    'type: Process',
    'command: [sleep, 010]',
    'port: AUTO',
    'timeout: Infinity',
    'env: { V: 3.10, ZIP: 01234, ON: True }',
  )
  expect(await optionsIn(process)).toEqual({
    command: ['sleep', '010'],
    port: 'auto',
    timeout: Infinity,
    env: { V: '3.10', ZIP: '01234', ON: 'True' },
    cwd: resolve(),
  })
  const smtp = entry('type: smtp', 'tls: off', 'auth: { username: 7, password: 12345678901234567890 }')
  expect(await optionsIn(smtp)).toEqual({ tls: false, auth: { username: '7', password: '12345678901234567890' } })
})

test('references come from the environment, take defaults, can be escaped and can be numbers', async ({
  onTestFinished,
}) => {
  onTestFinished(() => void vi.unstubAllEnvs())
  vi.stubEnv('CHOSEN_PORT', '4321')
  const text = entry(
    'type: smtp',
    'port: ${CHOSEN_PORT}',
    'auth:',
    '  username: ${NOBODY_SET_THIS:-ann}',
    '  password: $${KEPT}',
  )
  expect(await optionsIn(text)).toEqual({ port: 4321, auth: { username: 'ann', password: '${KEPT}' } })
})

test('certificates are found beside the file, and PEM text and {tmp} are left alone', async () => {
  const pem = '-----BEGIN PRIVATE KEY-----'
  const tls = await optionsIn(entry('type: static', `tls: { cert: tls/a.pem, key: "${pem}" }`), 'sub/a.yaml')
  expect(tls).toEqual({ root: resolve('sub'), tls: { cert: resolve('sub/tls/a.pem'), key: pem } })
  const { ready } = await optionsIn(
    entry('type: process', 'command: x', 'ready: { file: "{tmp}/pid", socket: s }'),
    'sub/a.yaml',
  )
  expect(ready).toEqual({ file: '{tmp}/pid', socket: resolve('sub/s') })
})

test.for([
  ['a misspelt key', route('stauts: 200'), 6, 'routes[0].stauts is not an option. Did you mean status?'],
  ['a misspelt key with no value', entry('type: http', 'rouets:'), 4, 'Did you mean routes?'],
  ['a misspelt top key', '\nserver:\n  api: {}', 2, 'Did you mean servers?'],
  ['a misspelt type', entry('type: htttp'), 3, 'Did you mean "http"?'],
  ['a misspelt type key', entry('port: 1', 'tpye: http'), 4, 'Did you mean type?'],
  ['no type', entry('port: 1'), 2, 'type is missing'],
  ['no options', 'servers:\n  api:', 2, 'api must have options'],
  ['no entries', 'servers:', 1, 'servers must be from 1 to 1000 names'],
  ['no command', entry('type: process'), 2, 'command is missing'],
  ['a wrong value', route('status: 99'), 6, 'status must be a whole number from 200 to 599, but got 99.'],
  ['a time with a unit', route('delay: 2s'), 6, 'must be a number of milliseconds'],
  ['a wrong choice', route('fault: rest'), 6, 'Did you mean "reset"?'],
  ['two bodies', route('json: 1', 'text: a'), 7, 'a reply has one body'],
  ['a bad header', route('headers:', '  Good: a', '  Not good: b'), 8, 'has the name "Not good"'],
  ['a wrong value behind an alias', `x-a: &a\n  max: many\n${route('rateLimit: *a')}`, 2, 'max must be a whole number'],
  ['options that contradict', entry('type: smtp', 'tls: false', 'requireTls: true'), 5, 'requireTls needs TLS'],
  ['a pipe with no shell', entry('type: process', 'command: a ${HOME:-x} | b'), 4, 'Set shell: true'],
  ['a number that would be rounded', route('throttle: 12345678901234567891'), 6, 'would be rounded'],
  ['a repeated key', entry('type: http', 'port: 1', 'port: 2'), 5, '"port" is here twice'],
  ['a legacy code page', Buffer.from(route('text: Grüße'), 'latin1'), 6, 'Save the file as UTF-8'],
  ['a Markdown fence', `\`\`\`yaml\n${route()}\`\`\``, 1, 'Markdown code block'],
  ['a no-break space after a key', entry('type:\u00a0http'), 3, 'no-break'],
  ['a broken pattern', route('match:', '  body: { $regexp: "(" }'), 7, 'is not a JavaScript RegExp'],
  ['a flood of faults', `x-a: 1\nx-b: [${','.repeat(50_000)}]`, 2, 'Unexpected ,'],
  ['a tab', 'servers:\n\tapi: {}', 2, 'Tabs are not allowed'],
  ['a no-break space', route('body:', '\u00a0 a: 1'), 7, 'no-break'],
  ['braces without quotes', entry('{ type: static, root: /a/{b} }'), 3, 'put quotes around'],
  ['a placeholder without quotes', entry('type: process', 'command: [a, {port}]'), 4, 'If you mean the text {port}'],
  ['a comma without quotes', route('body: { message: Hello, Ann }'), 6, 'text that has a comma'],
  ['an unknown tag', route('body: !include a.json'), 6, 'Unresolved tag'],
  ['a second document', `${route()}---\nservers: {}`, 6, 'A second document'],
  ['an empty file', '# nothing', 1, 'The file is empty'],
  ['a list', '- path: /', 1, 'holds a list'],
  ['a file for mock', '\nroutes: []', 2, 'is for localserver mock'],
  ['a newer version', 'other: 1\nversion: 2', 2, 'has version 2, and this release reads version 1'],
  ['a name that is no variable', 'servers:\n  my api: { type: http }', 2, 'must be a letter'],
  ['two names for one variable', 'servers:\n  a-b: { type: http }\n  A_b: { type: http }', 3, 'both set A_B_URL'],
  ['a misspelt reference', route('text: ${API_ULR}'), 6, 'Did you mean ${API_URL}?'],
  ['its own address', entry('type: process', 'port: auto', 'command: a ${API_PORT}'), 5, 'Write {port}'],
  [
    'a circle',
    'servers:\n  a: { type: http, host: "${B_HOST}" }\n  b: { type: http, host: "${A_HOST}" }',
    3,
    'b → a → b',
  ],
  ['depth in brackets', route(`body: ${'['.repeat(50_000)}`), 6, 'nested more than 100 deep'],
  ['depth in dashes', `x-a:\n  ${'- '.repeat(50_000)}x`, 2, 'nested more than 100 deep'],
  [
    'depth by aliases',
    `x-a: &a ${'['.repeat(60)}${']'.repeat(60)}\nx-b: ${'['.repeat(60)}*a${']'.repeat(60)}`,
    2,
    'more than 100 deep',
  ],
  ['an alias inside itself', 'x-a: &a\n  - *a', 2, 'inside its own anchor'],
  ['an alias with no anchor', route('text: *star'), 6, 'put it in quotes'],
])('%s is refused with its line', async ([, text, line, reason]) => {
  const error = await parse(text).catch((thrown) => thrown)
  expect(error.message).toContain(reason)
  expect(error.message).toMatch(new RegExp(`^a\\.yaml:${line}: .*$`))
  expect(error.code).toBe('INVALID_CONFIG')
})

test('a JSON string may be megabytes long, and hold what looks like a comment', async () => {
  const body = '/* " // \\'.repeat(700_000)
  const text = JSON.stringify({ servers: { api: { type: 'smtp', auth: { username: 'a', password: body } } } })
  expect((await optionsIn(text, 'a.json')).auth.password === body).toBe(true)
})

test('a wrong password is not shown', async () => {
  const error = await parse(entry('type: smtp', 'auth: { username: a, password: [hunter2] }')).catch((thrown) => thrown)
  expect(error.message).toMatch(/^a\.yaml:4: auth\.password must be a string/)
  expect(error.message).not.toContain('hunter2')
})

test('depth 100 is taken, and 101 is not', async () => {
  const nested = (depth) => `x-a: ${'['.repeat(depth - 1)}1${']'.repeat(depth - 1)}\n${entry('type: http')}`
  expect((await parse(nested(100))).entries).toHaveLength(1)
  await expect(parse(nested(101))).rejects.toThrow('more than 100 deep')
})

test('aliases may repeat a value thousands of times, but not blow up', async () => {
  expect((await parse(`x-a: &a { b: c }\nx-b: [${'*a, '.repeat(5000)}]\n${entry('type: http')}`)).entries).toHaveLength(
    1,
  )
  const levels = Array.from(
    { length: 30 },
    (_, level) => `x-${level + 1}: &a${level + 1} [${`*a${level}, `.repeat(9)}]`,
  )
  await expect(parse(['x-0: &a0 ha', ...levels].join('\n'))).rejects.toThrow(
    /^a\.yaml:7: Aliases repeat more than 10 MiB/,
  )
})

test('nested conditions keep their spelling, large numbers stay exact, and each reply has its own file', async () => {
  const text = route(
    'match:',
    '  query: { filter: { zip: 01234, v: [1.10, { $regexp: ^a }] } }',
    '  json: { id: 12345678901234567891 }',
    'replies: [{ status: "503" }, { file: a.txt, ranges: yes }, { json: [-9007199254740993.0, 0x20000000000001] }]',
  )
  const loadRoutes = vi.fn()
  ;(await parse(text)).entries[0].loadRoutes({ loadRoutes }, {})
  expect(loadRoutes.mock.calls[0][0]).toEqual([
    {
      path: '/',
      match: { query: { filter: { zip: '01234', v: ['1.10', /^a/] } }, json: { id: 12345678901234567891n } },
      replies: [
        { status: 503 },
        { file: resolve('a.txt'), ranges: true },
        { json: [-9007199254740993n, 2n ** 53n + 1n] },
      ],
    },
  ])
})
