import { SmtpServer } from 'localserver'
import { createTransport } from 'nodemailer'
import { expect, onTestFinished } from 'vitest'
import { started } from './programs.js'
import { dial, Wire } from './wire.js'

type Address = { host: string; port: number }

export const HELLO = { from: 'app@example.test', to: 'ann@example.test', subject: 'Hello', text: 'Hi, Ann' }

/** A nodemailer transport that knows only the host and the port, unless told more. It is closed after the test. */
export function mailer({ host, port }: Address, options: object = {}) {
  const transport = createTransport({ host, port, ...options })
  onTestFinished(() => transport.close())
  return transport
}

/** Sends one mail by nodemailer. */
export function sendMail(server: Address, mail: object = {}, options: object = {}) {
  return mailer(server, options).sendMail({ ...HELLO, ...mail })
}

/** A raw SMTP client, for tests of the exact replies. Text is Latin-1, so one character is one byte. */
export class SmtpClient {
  wire: Wire

  constructor(wire: Wire) {
    this.wire = wire
  }

  /** The next reply, with all its lines. */
  async reply(): Promise<string> {
    return (await this.wire.read(/^\d{3} .*\r\n/m)).slice(0, -2)
  }

  say(line: string | Buffer): Promise<string> {
    this.wire.send(Buffer.concat([Buffer.from(line as string, 'latin1'), Buffer.from('\r\n')]))
    return this.reply()
  }

  /** Says each line in turn, and gives the code of each reply. */
  async codes(...lines: (string | Buffer)[]): Promise<number[]> {
    const codes = []
    for (const line of lines) codes.push(Number.parseInt(await this.say(line), 10))
    return codes
  }

  /** Goes as far as the 354. */
  async begin(to = 'ann@example.test'): Promise<this> {
    const codes = await this.codes('MAIL FROM:<app@example.test>', `RCPT TO:<${to}>`, 'DATA')
    if (codes.join() !== '250,250,354') throw new Error(`The mail could not begin: ${codes}`)
    return this
  }

  /** Sends `data` as it is, then the line with the dot. */
  async deliver(data: string): Promise<string> {
    await this.begin()
    return this.say(data === '' || data.endsWith('\r\n') ? `${data}.` : `${data}\r\n.`)
  }

  /** Does the handshake that follows a 220 to STARTTLS. */
  async secure(ca: string): Promise<void> {
    const socket = process.getBuiltinModule('node:tls').connect({ socket: this.wire.socket, host: 'localhost', ca })
    await new Promise((resolve, reject) => socket.once('secureConnect', resolve).once('error', reject))
    this.wire = new Wire(socket)
  }
}

/** Connects, reads the greeting and says EHLO. */
export async function greeted(server: Address): Promise<SmtpClient> {
  const client = new SmtpClient(dial(server))
  await client.reply()
  await client.say('EHLO client.test')
  return client
}

/** Sends the lines, in which one character is one byte, to a new server, and gives the message. */
export async function received(...lines: string[]) {
  const smtp = await started(new SmtpServer())
  expect(await (await greeted(smtp)).deliver(lines.join('\r\n'))).toMatch(/^250 /)
  return smtp.outbox[0]
}

/** Sends a mail with only the given content by nodemailer to a new server, and gives the message. */
export async function composed(mail: object) {
  const smtp = await started(new SmtpServer())
  await sendMail(smtp, { text: undefined, ...mail })
  return smtp.outbox[0]
}

/** The bytes of the text in UTF-8, one in each character. */
export function utf8(text: string): string {
  return Buffer.from(text).toString('latin1')
}

export function base64(text: string): string {
  return Buffer.from(text).toString('base64')
}

/** The message of a wait that times out at once. It tells what the server saw. */
export function whyNoMail(server: { waitForMessage(match: unknown, options: object): Promise<unknown> }) {
  return server.waitForMessage(() => false, { timeout: 0 }).catch((error) => error.message)
}
