import { ContentServer, SecureContentServer, SmtpServer, useServer } from 'localserver'
import { createTransport } from 'nodemailer'
import * as vitest from 'vitest'
import { statusOf, textOf } from '../support/http.js'

const { beforeAll, expect, test } = vitest

vitest.describe('a suite', () => {
  const api = useServer(new ContentServer(), vitest)
  const smtp = useServer(new SmtpServer(), vitest)
  const send = (to) => createTransport(smtp.url).sendMail({ from: 'a@example.test', to })
  let shared
  let gate

  beforeAll(() => {
    shared = api.get('/shared').body('shared').once().rateLimit({ max: 1, window: 600_000 })
    gate = api.get('/held').hold()
    smtp.fail({ at: 'rcpt', address: 'full@example.test', code: 452, times: 1 })
  })

  test.for([1, 2, 3])('test %i finds the state that stood before the first', async () => {
    expect([api.requests, shared.calls, smtp.outbox]).toEqual([[], [], []])
    expect(await textOf(api, '/shared')).toBe('shared')
    const held = statusOf(api, '/held')
    expect([(await gate.arrived).path, gate.waiting]).toEqual(['/held', 1])
    gate.release()
    await held
    await expect(send('full@example.test')).rejects.toThrow('452')
    await send('other@example.test')

    shared.body('changed')
    api.get('/shared').body('shadow').once()
    await textOf(api, '/shared')
    smtp.fail({ at: 'connect' })
    await api.stop()
  })
})

test('without hooks to find, it says what to pass', () => {
  expect(() => useServer(new ContentServer())).toThrow('Pass its hooks')
})

vitest.describe('a secure server', () => {
  const secure = useServer(new SecureContentServer(), vitest)

  test.for([1, 2])('is not trusted in test %i until that test says so', async () => {
    await expect(fetch(secure.url)).rejects.toThrow()
    secure.trust()
    expect((await fetch(secure.url)).status).toBe(204)
  })
})
