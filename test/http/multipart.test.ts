import fc from 'fast-check'
import { ContentServer } from 'localserver'
import { expect, test } from 'vitest'
import { failureOf, statusOf, textOf } from '../support/http.js'
import { started } from '../support/programs.js'

const start = () => started(new ContentServer())

function post(...entries) {
  const body = new FormData()
  for (const [name, value] of entries) body.append(name, value)
  return { method: 'POST', body }
}

/** Each part is its header lines and its content, and each character is one byte. */
function handWritten(parts: string[], type = 'multipart/form-data; boundary=b', ending = '--b--\r\n') {
  const body = Buffer.from(`${parts.map((part) => `--b\r\n${part}\r\n`).join('')}${ending}`, 'latin1')
  return { method: 'POST', body, headers: { 'content-type': type } }
}

async function entriesOf(request) {
  const describe = async (file) => [file.name, file.type, Buffer.from(await file.arrayBuffer()).toString('latin1')]
  const entries = [...(await request.formData())]
  return Promise.all(
    entries.map(async ([name, value]) => [name, typeof value === 'string' ? value : await describe(value)]),
  )
}

const DISPOSITION = 'Content-Disposition: form-data;'

test.for([
  ['a name with no quotes', `${DISPOSITION} name=note\r\n\r\nhi`, ['note', 'hi']],
  [
    'headers in any case and order',
    'content-type: text/plain\r\nCONTENT-DISPOSITION:form-data;FILENAME=a.txt;NAME=f\r\n\r\nx',
    ['f', ['a.txt', 'text/plain', 'x']],
  ],
  [
    'a semicolon and escaped quotes',
    `${DISPOSITION} name="f"; filename="a;\\"b\\".txt"\r\n\r\n`,
    ['f', ['a;"b".txt', 'text/plain', '']],
  ],
  [
    'a Windows path',
    `${DISPOSITION} name="f"; filename="C:\\new\\a.txt"\r\n\r\nx`,
    ['f', ['C:\\new\\a.txt', 'text/plain', 'x']],
  ],
  [
    'an extended file name',
    `${DISPOSITION} name=f; filename=e.txt; filename*=utf-8''%E2%82%AC.txt\r\n\r\nx`,
    ['f', ['€.txt', 'text/plain', 'x']],
  ],
  [
    'a Latin-1 file name',
    `${DISPOSITION} name=f; filename="\xe9.bin"\r\n\r\n\xff`,
    ['f', ['é.bin', 'text/plain', '\xff']],
  ],
  [
    "a field's own charset",
    `${DISPOSITION} name=a\r\nContent-Type: text/plain; charset=koi8-r\r\n\r\n\xc4\xc1`,
    ['a', 'да'],
  ],
  ['Base64', `${DISPOSITION} name=a\r\nContent-Transfer-Encoding: BASE64\r\n\r\naG\r\nk=`, ['a', 'hi']],
  ['no headers', '\r\nfirst\r\n\r\nsecond', ['0', 'first\r\n\r\nsecond']],
])('formData() reads a part with %s', async ([, part, entry]) => {
  const server = await start()
  await statusOf(server, '/', handWritten([part]))
  expect(await entriesOf(server.requests[0])).toEqual([entry])
})

test('the parts of multipart/related go by their name, their Content-ID or their position', async () => {
  const server = await start()
  server.post('/', { form: { 0: /"a.png"/, note: 'hi' }, files: { 'image@a.test': { contentType: 'image/png' } } })
  const parts = [
    'Content-Type: application/json\r\n\r\n{"name":"a.png"}',
    'Content-Type: image/png\r\nContent-ID: <image@a.test>\r\n\r\n\x89PNG',
    `${DISPOSITION} name=note\r\n\r\nhi`,
  ]
  expect(await statusOf(server, '/', handWritten(parts, 'multipart/related; type="a/b; c"; boundary="b"'))).toBe(200)
  expect(await entriesOf(server.requests[0])).toEqual([
    ['0', '{"name":"a.png"}'],
    ['image@a.test', ['', 'image/png', '\x89PNG']],
    ['note', 'hi'],
  ])
})

test.for([
  ['is cut short', handWritten([`${DISPOSITION} name=a\r\n\r\n1`], undefined, ''), 'not finished'],
  [
    'has another boundary',
    handWritten([`${DISPOSITION} name=a\r\n\r\n1`], 'multipart/form-data; boundary=c'),
    'not finished',
  ],
  ['names no boundary', handWritten([], 'multipart/form-data'), 'names no boundary'],
  [
    'runs two parts together',
    handWritten([`${DISPOSITION} name=a\r\n`, `${DISPOSITION} name=b\r\n\r\n1`]),
    'part 1 ends inside its headers',
  ],
])('a body that %s is an error, and a miss says so', async ([, request, reason]) => {
  const server = await start()
  server.post('/', { form: { other: null } })
  expect(await textOf(server, '/', request)).toContain(reason)
  expect(await failureOf(server.requests[0].formData())).toMatchObject({
    code: 'INVALID_BODY',
    message: expect.stringContaining(reason),
  })
})

const csv = new File(['a,b'], 'list.csv', { type: 'text/csv;charset=utf-8' })
const png = new File([Buffer.from([0x89, 0xff])], 'a.png', { type: 'image/png' })

test.for([
  [{ form: { purpose: 'batch', meta: { tags: ['a'] } } }, undefined],
  [{ files: { list: {} } }, undefined],
  [{ files: { list: { filename: /\.csv$/, contentType: 'text/csv', body: 'a,b' } } }, undefined],
  [{ files: { images: { body: Buffer.from([0x89, 0xff]) }, blank: null, none: null } }, undefined],
  [{ files: { images: [{ filename: 'list.csv' }, { filename: 'a.png' }] } }, undefined],
  [{ files: { list: { filename: 'a.csv' } } }, 'files list.filename: expected "a.csv", got "list.csv"'],
  [
    { files: { list: { contentType: 'text/plain' } } },
    'files list.contentType: expected "text/plain", got "text/csv;charset=utf-8"',
  ],
  [{ files: { list: { body: /^b/ } } }, 'files list.body: expected /^b/, got "a,b"'],
  [{ files: { images: [{}] } }, "files images: expected 1 file, got [ 'list.csv', 'a.png' ]"],
  [{ files: { list: null } }, "files list: expected 0 files, got [ 'list.csv' ]"],
  [{ files: { other: {} } }, 'files other: expected a file, got nothing'],
  [{ files: { purpose: {} } }, 'files purpose: expected a file, got a text field, which the condition form matches'],
  [{ form: { list: 'a,b' } }, 'form list: expected "a,b", got { file: \'list.csv\' }'],
  [{ form: { list: null } }, "form list: expected nothing, got { file: 'list.csv' }"],
])('conditions %# on an upload', async ([conditions, difference]) => {
  const server = await start()
  server.post('/', conditions)
  const fields = [
    ['purpose', 'batch'],
    ['meta[tags][]', 'a'],
  ]
  const request = post(...fields, ['list', csv], ['images[]', csv], ['images[]', png])
  expect((await textOf(server, '/', request)).split('\n')[2]?.trim()).toBe(difference)
})

test('the route that asks more of a file answers', async () => {
  const server = await start()
  server.post('/', { files: { list: { filename: 'list.csv', body: 'a,b' } } }).status(201)
  server.post('/', { files: { list: { body: Buffer.from('a,b') } } }).status(400)
  expect(await statusOf(server, '/', post(['list', csv]))).toBe(201)
})

test('a file input that was left empty is no upload', async () => {
  const server = await start()
  server.post('/', { files: { photo: null } })
  const blank = `${DISPOSITION} name="photo"; filename=""\r\nContent-Type: application/octet-stream\r\n\r\n`
  expect(await statusOf(server, '/', handWritten([blank]))).toBe(200)
})

test('any form that FormData encodes is read back, and matches itself', async () => {
  const server = await start()
  const name = fc.string({ unit: fc.constantFrom(...'ab "\\;=é😀', '\r\n'), minLength: 1, maxLength: 6 })
  const text = fc.string({
    unit: fc.oneof(fc.constantFrom('\r\n', '--', '\ufeff'), fc.string({ unit: 'grapheme', maxLength: 1 })),
  })
  const file = fc.tuple(
    name,
    fc.constantFrom('image/png', 'text/plain'),
    fc.string({ unit: fc.constantFrom(...'\0\r\n-\xffa') }),
  )
  const property = fc.asyncProperty(
    fc.array(fc.tuple(name, fc.oneof(text, file)), { minLength: 1 }),
    async (entries) => {
      await server.reset()
      const toFile = ([filename, type, bytes]) => new File([Buffer.from(bytes, 'latin1')], filename, { type })
      for (const [field, value] of entries.slice(0, 1)) {
        const upload = Array.isArray(value) && {
          filename: value[0],
          contentType: value[1],
          body: Buffer.from(value[2], 'latin1'),
        }
        server.post('/', upload ? { files: { [field]: upload } } : { form: { [field]: value } })
      }
      const request = post(...entries.map(([field, value]) => [field, Array.isArray(value) ? toFile(value) : value]))
      expect(await textOf(server, '/', request)).toBe('')
      expect(await entriesOf(server.requests[0])).toEqual(entries)
    },
  )
  await fc.assert(property, { seed: 20_261_221, numRuns: 200 })
})
