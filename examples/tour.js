// `npm start`: real clients use each of the four servers, and what the servers recorded is printed.
import { ContentServer, SecureContentServer, SmtpServer, StaticServer, withServer } from 'localserver'
import { createTransport } from 'nodemailer'

const heading = (title, server) => console.log(`\n${title} at ${server.url}`)
const show = (label, value) => console.log(`  ${label.padEnd(9)}`, value)
const line = ({ method, url, response }) => `${method} ${url} → ${response.status}`

await withServer(new ContentServer(), async (server) => {
  heading('HTTP', server)
  server.serveContent({ plan: 'free' })
  const response = await fetch(server.urlFor('/billing'), { method: 'POST', body: '{"email":"ann@example.test"}' })
  show('fetch got', await response.json())
  show('recorded', line(server.requests[0]))
  show('its JSON', server.requests[0].json())

  await server.reset()
  server.post('/orders', { json: { sku: 'A1' } }).status(201)
  const miss = await fetch(server.urlFor('/orders'), { method: 'POST', body: '{"sku":"B2"}' })
  show('a miss', (await miss.text()).trim().replaceAll('\n', `\n${' '.repeat(12)}`))
})

await withServer(new SecureContentServer(), async (server) => {
  heading('HTTPS', server)
  server.get('/hello/{name}').body('Hello, {name}!')
  const response = await fetch(server.urlFor('/hello/Ann'), { dispatcher: server.dispatcher })
  show('fetch got', `${await response.text()} (certificate verified)`)
  show('recorded', `${line(server.requests[0])} over ${server.requests[0].tls.protocol}`)
})

await withServer(new SmtpServer(), async (server) => {
  heading('SMTP', server)
  await createTransport({ host: server.host, port: server.port }).sendMail({
    from: 'shop@example.test',
    to: 'ann@example.test',
    subject: 'Confirm your address',
    html: '<a href="https://example.test/confirm?token=42">Confirm</a>',
  })
  const [mail] = server.outbox
  show('recorded', `"${mail.subject}" from ${mail.from} to ${mail.to}`)
  show('its link', mail.link(/confirm/))
})

await withServer(new StaticServer({ root: import.meta.dirname }), async (server) => {
  heading('Static files', server)
  const response = await fetch(server.urlFor('/tour.js'))
  show('fetch got', `${(await response.arrayBuffer()).byteLength} bytes of ${response.headers.get('content-type')}`)
  show('recorded', line(server.requests[0]))
})
