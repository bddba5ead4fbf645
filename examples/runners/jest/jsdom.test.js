/** @jest-environment jsdom */
const { connect } = require('node:net')
const {
  AppServer,
  ContentServer,
  SecureContentServer,
  SmtpServer,
  StaticServer,
  unusedPort,
  useServer,
  withServer,
} = require('localserver')

jest.useFakeTimers()

// The page's origin is not the server's, so jsdom asks for CORS as a browser would.
const api = useServer(new ContentServer({ cors: true }))

function request(method, url, body) {
  return new Promise((resolve, reject) => {
    const xhr = Object.assign(new XMLHttpRequest(), { onload: () => resolve(xhr.responseText), onerror: reject })
    xhr.open(method, url)
    xhr.send(body)
  })
}

test('answers XMLHttpRequest, and reads its form', async () => {
  api.put('/profile').body('saved')
  const form = new FormData()
  form.append('name', 'Ann')
  expect(await request('PUT', api.urlFor('/profile'), form)).toBe('saved')
  expect((await (await api.waitForRequest({ method: 'PUT' })).formData()).get('name')).toBe('Ann')
  await expect(api.waitForRequest('/never', { timeout: 10 })).rejects.toThrow('Timed out')
})

test('serves HTTPS, though jsdom has no fetch', () =>
  withServer(new SecureContentServer(), async (server) => {
    server.serveContent('secret')
    expect(await (await server.fetch('/')).text()).toBe('secret')
  }))

test('serves files and apps', async () => {
  const files = new StaticServer({ root: __dirname, cors: true, port: await unusedPort() })
  expect(await withServer(files, () => request('GET', files.urlFor('/package.json')))).toContain('jest')
  const app = new AppServer((_req, res) => res.setHeader('Access-Control-Allow-Origin', '*').end('app'))
  expect(await withServer(app, () => request('GET', app.url))).toBe('app')
})

test('takes mail with every timer faked', () =>
  withServer(new SmtpServer(), async (server) => {
    const lines = [
      'HELO a',
      'MAIL FROM:<a@example.test>',
      'RCPT TO:<b@example.test>',
      'DATA',
      'Subject: Hi\r\n\r\nHello\r\n.',
      'QUIT',
    ]
    const socket = connect(server.port, server.host).on('error', () => {})
    socket.on('data', () => lines.length > 0 && socket.write(`${lines.shift()}\r\n`))
    expect((await server.waitForMessage({ subject: 'Hi' })).text).toContain('Hello')
  }))
