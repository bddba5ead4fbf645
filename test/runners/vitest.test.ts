import { ContentServer } from 'localserver'
import { fixture, fixtures, test } from 'localserver/vitest'
import { afterAll, test as base, beforeAll, describe, expect, vi } from 'vitest'
import { statusOf } from '../support/http.js'

const seen = []
afterAll(() => expect(seen.map((server) => server.running)).toEqual([false, false, false, false]))

test('each fixture is ready, apart from the static server, and all stop afterwards', async ({
  httpserver,
  httpsserver,
  smtpserver,
  staticserver,
  unusedPort,
}) => {
  seen.push(httpserver, httpsserver, smtpserver, staticserver)
  expect(seen.map((server) => server.running)).toEqual([true, true, true, false])
  await staticserver.start(import.meta.dirname)
  expect(seen.map((server) => server.port)).not.toContain(unusedPort)
})

const merged = base
  .extend({ own: 'mine' })
  .extend(fixtures)
  .extend({ httpsserverOptions: { cert: '/no/such/file' } })

merged('the fixtures merge into another test, and one that is not named is not made', async ({ own, httpserver }) => {
  expect([own, await statusOf(httpserver)]).toEqual(['mine', 204])
})

describe('options', () => {
  test.override({ smtpserverOptions: { tls: 'implicit' } })
  beforeAll(() => {
    vi.stubEnv('SMTPD_HOST', 'localhost').stubEnv('SMTPD_USE_STARTTLS', 'true')
    return () => vi.unstubAllEnvs()
  })

  test('are laid over the SMTPD variables', ({ smtpserver }) => {
    expect(smtpserver.url).toMatch(/^smtps:\/\/localhost:/)
  })
})

const shared = base.extend({ api: fixture(async () => new ContentServer(), { scope: 'worker' }) })

shared.for([1, 2])('a worker fixture serves test number %i too', async (number, { api }) => {
  await statusOf(api)
  expect(api.requests).toHaveLength(number)
})

base('fixture() wants a function and a known scope', () => {
  expect(() => fixture(new ContentServer())).toThrow('must be a function that makes a server or an Executor')
  expect(() => fixture(() => new ContentServer(), { scope: 'file' })).toThrow('scope must be "test" or "worker"')
})
