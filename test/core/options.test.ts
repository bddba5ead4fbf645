import { AppServer, ContentServer, OptionError, SecureContentServer, withServer } from 'localserver'
import { expect, test } from 'vitest'
import { failureOf } from '../support/http.js'

test.for([
  [{ prot: 80 }, 'ContentServer: prot is not an option. Did you mean port?'],
  [{ nonsense: 1 }, 'nonsense is not an option. The options are host, port, log,'],
  [{ port: '80' }, 'port must be a whole number from 0 to 65535, but got "80".'],
  [{ port: 70000 }, 'but got 70000'],
  [{ host: 'http://localhost' }, 'host must be a host name or an IP address, with no scheme'],
  [{ host: 'localhost:80' }, 'but got "localhost:80"'],
  [{ log: 'dbug' }, 'Did you mean "debug"?'],
  [{ latency: Number.NaN }, 'latency must be a number of milliseconds, 0 or more, but got NaN'],
  [{ routes: [{ path: '/', staus: 200 }] }, 'routes[0].staus is not an option. Did you mean status?'],
  [{ routes: [{ status: 200 }] }, 'routes[0].path is missing'],
  [8080, 'the options must be an object, but got 8080'],
])('the options %j are refused by name', async ([options, message]) => {
  const error = await failureOf(() => new ContentServer(options))
  expect(error).toBeInstanceOf(OptionError)
  expect(error.code).toBe('INVALID_OPTION')
  expect(error.message).toContain(message)
})

test('an error tells where the value stands', async () => {
  const error = await failureOf(
    () => new ContentServer({ routes: [{ path: '/' }, { path: '/', headers: { 'a b': 'c' } }] }),
  )
  expect(error.path).toEqual(['routes', 1, 'headers', 'a b'])
})

test('a secret of the wrong type is not shown', () => {
  expect(() => new SecureContentServer({ passphrase: 123456 })).toThrow(
    'passphrase must be a string, but got another number (not shown)',
  )
})

test('an app is required', () => {
  expect(() => new AppServer({ port: 0 })).toThrow('app must be a Hono app, a fetch handler')
})

test('an argument is named in words', async () => {
  await expect(withServer({}, () => {})).rejects.toThrow(
    'withServer(): the first argument must be a server or an Executor',
  )
})
