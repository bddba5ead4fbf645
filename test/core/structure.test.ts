import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'
import * as localserver from 'localserver'
import { fixtures } from 'localserver/vitest'
import { expect, test } from 'vitest'
import { checkInlined } from '../../scripts/build/inlined.js'
import { projectRoot, started } from '../support/programs.js'

const { AppServer, ContentServer, SecureAppServer, SecureContentServer, SmtpServer, StaticServer } = localserver

const depthOf = (Class) => (Class === Function.prototype ? 0 : 1 + depthOf(Object.getPrototypeOf(Class)))

test('no class has more than five in its chain', async () => {
  const responder = await started(await localserver.respond({ text: '' }))
  const classes = [...Object.values(localserver).filter((value) => typeof value === 'function'), responder.constructor]
  expect(Math.max(...classes.map(depthOf))).toBe(5)
})

test('a secure server is an instance of its plain twin, which has no trust helpers', () => {
  expect(new SecureContentServer()).toBeInstanceOf(ContentServer)
  expect(new SecureAppServer(() => {})).toBeInstanceOf(AppServer)
  const helpers = ['ca', 'caFile', 'fetch', 'agent', 'dispatcher', 'env', 'spki', 'trust', 'issueClientCert']
  const helpersOf = ({ prototype }) => helpers.filter((name) => name in prototype)
  for (const Class of [SecureContentServer, SecureAppServer, SmtpServer, StaticServer, localserver.FtpServer])
    expect(helpersOf(Class)).toEqual(helpers)
  expect([ContentServer, AppServer].flatMap(helpersOf)).toEqual([])
})

test.for([
  ['core', []],
  ['tls', ['core']],
  ['process', ['core']],
  ['databases', ['core', 'process']],
  ['smtp', ['core', 'tls']],
  ['transfer', ['core']],
  ['ftp', ['core', 'tls', 'transfer']],
  ['sftp', ['core', 'tls', 'transfer']],
  ['http', ['core', 'har', 'openapi', 'tls']],
  ['openapi', ['core', 'http']],
  ['har', ['core', 'http', 'process']],
  ['network', ['core', 'http', 'https', 'smtp', 'tls']],
  ['https', ['core', 'http', 'tls']],
  ['static', ['core', 'http', 'https', 'tls']],
])('src/%s imports only from %j', ([folder, allowed]) => {
  const src = join(projectRoot, 'src')
  // A folder's page/ runs in the browser, on the inspector's widgets.
  const files = readdirSync(join(src, folder), { recursive: true }).filter((file) => /^(?!page).*\.ts$/.test(file))
  const imported = files.flatMap((file) =>
    [...readFileSync(join(src, folder, file), 'utf8').matchAll(/(?:from |import\()'(\.[^']*)'/g)].map(
      ([, path]) => relative(src, join(src, folder, dirname(file), path)).split(sep)[0],
    ),
  )
  expect([...new Set(imported)].filter((name) => name !== folder).sort()).toEqual(allowed)
})

test.for(['har', 'openapi'])('of src/http, only ContentServer knows of src/%s', (folder) => {
  const http = join(projectRoot, 'src/http')
  const files = readdirSync(http, { recursive: true }).filter((file) => file.endsWith('.ts'))
  expect(files.filter((file) => readFileSync(join(http, file), 'utf8').includes(`/${folder}/`))).toEqual([
    'content-server.ts',
  ])
})

test('the list of kinds gives the fixtures that ServerFixtures declares, and one that no test names', () => {
  const source = readFileSync(join(projectRoot, 'src/runners/fixtures.ts'), 'utf8')
  const declared = /interface ServerFixtures \{(.*?)^\}/ms.exec(source)[1].match(/(?<=^ {2})\w+(?=:)/gm)
  expect(Object.keys(fixtures).sort()).toEqual([...declared, 'localserverResetEach'].sort())
})

test('the build refuses a list of inlined packages that is not true', () => {
  const inlined = [{ name: 'a', version: '2.0.0' }]
  expect(() => checkInlined(inlined, { a: '2.0.0' })).not.toThrow()
  expect(() => checkInlined(inlined, { a: '1.0.0' })).toThrow(/a@1.0.0 is listed, but not .*\s+a@2.0.0 is inlined, but/)
})
