// Sends `count` mails over 10 pooled connections, each with its own recipient and its number as the subject.
// nodemailer writes the mail once. Were it to send each one too, it would be slower than either server.
import { connect } from 'node:net'
import { createTransport, MAIL } from './shared.js'

const CONNECTIONS = 10

const writer = createTransport({ streamTransport: true, buffer: true, newline: 'windows' })
const template = `${(await writer.sendMail({ ...MAIL, to: 'user{n}@example.test', subject: '{n}' })).message}`

process.on('message', async ({ port, count }) => {
  let next = 0
  function* conversation() {
    yield 'EHLO bench'
    while (next < count) {
      const number = next++
      yield* ['MAIL FROM:<app@example.test>', `RCPT TO:<user${number}@example.test>`, 'DATA']
      yield `${template.replaceAll('{n}', number)}.`
    }
    yield 'QUIT'
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, () => speak(port, conversation())))
  process.send('sent')
})
process.send('ready')

/** Says one line after each whole reply. */
function speak(port, lines) {
  return new Promise((resolve, reject) => {
    const socket = connect({ host: '127.0.0.1', port, noDelay: true }).setEncoding('latin1')
    let reply = ''
    socket.on('error', reject).on('close', resolve)
    socket.on('data', (text) => {
      reply += text
      if (!/^\d{3} .*\r\n/m.test(reply)) return
      if (/^[45]/.test(reply)) reject(new Error(reply))
      reply = ''
      const { done, value } = lines.next()
      if (!done) socket.write(`${value}\r\n`)
    })
  })
}
