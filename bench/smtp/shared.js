import { fork } from 'node:child_process'
import { once } from 'node:events'
import { createRequire } from 'node:module'

// From the project's root: bench/node_modules has MailDev's copies, whose versions are not ours to choose.
const require = createRequire(new URL('../../package.json', import.meta.url))
const { simpleParser } = require('mailparser')
const { SMTPServer } = require('smtp-server')
export const { createTransport } = require('nodemailer')

export const MAIL = {
  from: 'App <app@example.test>',
  to: 'ann@example.test',
  subject: 'Confirm your address',
  text: 'Open https://example.test/confirm?token=123',
  html: '<p><a href="https://example.test/confirm?token=123">Confirm</a></p>',
}

/** smtp-server with mailparser, with every option on that makes them faster. */
export async function startPlainServer() {
  const outbox = []
  const quick = { skipHtmlToText: true, skipTextToHtml: true, skipTextLinks: true, keepCidLinks: true }
  const server = new SMTPServer({
    authOptional: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 1,
    onData: (data, _session, done) =>
      simpleParser(data, quick).then((mail) => {
        outbox.push(mail)
        done()
      }, done),
  })
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  return { port: server.server.address().port, outbox, stop: () => new Promise((resolve) => server.close(resolve)) }
}

/** Starts the script `name` in this folder. `ask` sends it a message and resolves with its answer. */
export async function helper(name) {
  const child = fork(new URL(name, import.meta.url), { execArgv: ['--expose-gc'] })
  const failed = once(child, 'exit').then(([code]) => Promise.reject(new Error(`${name} exited with ${code}`)))
  const answer = async () => (await Promise.race([once(child, 'message'), failed]))[0]
  const ready = await answer()
  return {
    ready,
    ask(message) {
      child.send(message)
      return answer()
    },
    end() {
      child.kill()
      return failed.catch(() => {})
    },
  }
}
