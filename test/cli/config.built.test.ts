// biome-ignore-all lint/suspicious/noTemplateCurlyInString: config files have references of this form
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { cli, entry, folderWith, serving } from './support.js'

describe('a file as people save it gives the same replies as a clean one', () => {
  const yaml = `# Grüße
routes:
  - method: POST
    path: /café
    status: 201
    once: true
    headers: { X-Version: "1.10" }
    text: |
      Zoë
      5 €
`
  const routes = [
    { method: 'POST', path: '/café', status: 201, once: true, headers: { 'X-Version': '1.10' }, text: 'Zoë\n5 €\n' },
  ]
  const json = JSON.stringify({ routes }, undefined, '\t')
  const utf16 = (text) => Buffer.from(text, 'utf16le')

  test.for([
    ['clean', 'a.yaml', yaml],
    ['a byte-order mark', 'a.yaml', `\ufeff${yaml}`],
    ['UTF-16 with CRLF', 'a.yaml', utf16(`\ufeff${yaml.replaceAll('\n', '\r\n')}`)],
    ['big-endian UTF-16 with no mark', 'a.yaml', utf16(yaml).swap16()],
    ['CRLF', 'a.yaml', yaml.replaceAll('\n', '\r\n')],
    ['CR', 'a.yaml', yaml.replaceAll('\n', '\r')],
    ['a lower-case method', 'a.yaml', yaml.replace('POST', 'post')],
    ['quoted numbers and yes', 'a.yaml', `version: "1"\n${yaml.replace('201', '"201"').replace('true', 'Yes')}`],
    ['a version that looks like a number', 'a.yaml', yaml.replace('"1.10"', '1.10')],
    ['document marks and an empty key', 'a.yaml', `---\n${yaml}    match:\n---\n`],
    [
      'an anchor and a merge',
      'a.yaml',
      `x-made: &made { status: 201, once: false }\n${yaml.replace('status: 201', '<<: *made')}`,
    ],
    ['JSON with tabs', 'a.json', json],
    ['JSON in UTF-16', 'a.json', utf16(`\ufeff${json}`)],
    [
      'JSON with comments and a last comma',
      'a.json',
      json.replace('"X-V', '// "no"\n/* a\nb */"X-V').replace(']', ',]'),
    ],
  ])('%s', async ([, name, content]) => {
    const { url } = await serving(['mock', name, '--no-inspector'], { cwd: folderWith({ [name]: content }) })
    const reply = await fetch(`${url}/café`, { method: 'POST' })
    expect([reply.status, reply.headers.get('x-version'), await reply.text()]).toEqual([201, '1.10', 'Zoë\n5 €\n'])
    expect((await fetch(`${url}/café`, { method: 'POST' })).status).toBe(404)
  })
})

test('a body keeps its own types and keys', async () => {
  const text =
    'routes:\n  - path: /\n    body: { a: "1", b: 1, c: null, d: no, 1.10: x, __proto__: { e: [] }, f: "${price}" }'
  const { url } = await serving(['mock', 'a.yaml'], { cwd: folderWith({ 'a.yaml': text }) })
  expect(await (await fetch(url)).text()).toBe(
    '{"a":"1","b":1,"c":null,"d":"no","1.10":"x","__proto__":{"e":[]},"f":"${price}"}',
  )
})

test('a file of 10 MiB is read, and one byte more is refused with the line', async () => {
  const head = `${entry('type: http')}# `
  const cwd = folderWith({
    'full.yaml': head.padEnd(10 * 2 ** 20, 'x'),
    'over.yaml': head.padEnd(10 * 2 ** 20 + 1, 'x'),
  })
  expect((await serving(['up', 'full.yaml'], { cwd })).servers).toHaveProperty('api')
  expect(await cli(['up', 'over.yaml'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^error: over\.yaml:4: .*10 MiB.*\n$/),
  })
})

test('millions of tiny values are refused before they fill the memory', async () => {
  const cwd = folderWith({ 'localserver.yaml': `${entry('type: http')}x-a: [${'1,'.repeat(2_000_000)}]` })
  const { code, stderr } = await cli(['up'], { cwd, env: { NODE_OPTIONS: '--max-old-space-size=128' } })
  expect(stderr).toMatch(/^error: localserver\.yaml:4: The file passes 4,000,000 keys/)
  expect(code).toBe(1)
})

test('a wrong file is one line on stderr with exit code 1, before anything starts', async () => {
  const text = 'servers:\n  first: { type: process, command: "touch started" }\n  api: { type: http, prot: 1 }'
  const folder = folderWith({ 'localserver.yaml': text })
  expect(await cli(['up', folder])).toEqual({
    code: 1,
    stdout: '',
    stderr: `error: ${join(folder, 'localserver.yaml')}:3: prot is not an option. Did you mean port?\n`,
  })
})
