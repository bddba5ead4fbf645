const { ContentServer, SecureContentServer, SmtpServer, useServer } = require('localserver')
const { createTransport } = require('nodemailer')

const api = useServer(new ContentServer())
const secure = useServer(new SecureContentServer())
const smtp = useServer(new SmtpServer())

// What is set up before the first test stays for all of them.
beforeAll(() => {
  api.get('/health').body('ok')
})
afterEach(() => jest.useRealTimers())

test('records what the code sent', async () => {
  api.post('/orders').status(201).once()
  await fetch(api.urlFor('/orders'), { method: 'POST', body: '{"sku":"A1"}' })
  expect(api.requests[0].json()).toStrictEqual({ sku: 'A1' })
})

test('starts from the shared routes and no records', async () => {
  expect(api.requests).toStrictEqual([])
  expect(await (await fetch(api.urlFor('/health'))).text()).toBe('ok')
})

test('HTTPS and waits work with fake timers', async () => {
  jest.useFakeTimers()
  secure.serveContent('late', { delay: 10 })
  expect(await (await secure.fetch('/')).text()).toBe('late')
  await expect(secure.waitForRequest('/never', { timeout: 10 })).rejects.toThrow('1 request arrived')
})

test('mail works with fake timers', async () => {
  // nodemailer itself needs a real setImmediate. The servers need no real timer at all.
  jest.useFakeTimers({ doNotFake: ['setImmediate'] })
  await createTransport(smtp.url).sendMail({ from: 'shop@example.test', to: 'ann@example.test', subject: 'Grüße' })
  expect((await smtp.waitForMessage()).subject).toBe('Grüße')
})
