/** Answers to requests that cannot be taken. */
import { METHODS, STATUS_CODES } from 'node:http'
import type { Socket } from 'node:net'
import { schedule } from '../../core/clock.js'
import { codeOf, messageOf } from '../../core/errors.js'
import { TEXT_TYPE } from '../../core/media-type.js'
import { formatBytes } from '../../core/text.js'
import type { Exchange } from './exchange.js'

/** Closing on a client that is still sending would reset the connection before it reads the answer. */
const LINGER = 2000

export interface HttpRefusal {
  status: number
  reason: string
  /** The request's method, where that is what was refused. */
  method?: string
}

interface ParseError {
  rawPacket?: Buffer
  bytesParsed?: number
  reason?: string
}

export const NOT_A_PROXY: HttpRefusal = {
  status: 501,
  reason: 'The client sent CONNECT, but this server is not a proxy.',
  method: 'CONNECT',
}

export function headersTooLarge(limit: number): HttpRefusal {
  const reason = `The request's headers are larger than ${formatBytes(limit)}. Raise the server's maxHeaderSize to take them.`
  return { status: 431, reason }
}

/** What to say about an error from Node's HTTP parser. Other errors are the connection's, and need no answer. */
export function explainParseError(error: Error, maxHeaderSize: number): HttpRefusal | undefined {
  const code = codeOf(error)
  if (code === 'HPE_HEADER_OVERFLOW') return headersTooLarge(maxHeaderSize)
  if (!code?.startsWith('HPE_')) return undefined
  const { rawPacket, bytesParsed, reason = messageOf(error) } = error as ParseError
  if (code === 'HPE_INVALID_EOF_STATE') return { status: 400, reason: 'The client left in the middle of a request.' }
  if (rawPacket?.[0] === 0x16 && rawPacket[1] === 0x03) {
    return { status: 400, reason: 'The client began a TLS handshake, but this server speaks plain HTTP. Use http://.' }
  }
  const method = rawPacket && methodAround(rawPacket, bytesParsed ?? 0)
  if (method && !METHODS.includes(method)) return { status: 400, reason: explainMethod(method), method }
  return { status: 400, reason: `The request is not valid HTTP/1.1: ${reason}.` }
}

/** The method of the request line in which the parser stopped, if it stopped in one. */
function methodAround(packet: Buffer, position: number): string | undefined {
  const start = packet.subarray(0, position).lastIndexOf('\n') + 1
  return /^([\w.-]{1,40}) \S+ HTTP\/1\.[01]\r?\n/.exec(packet.toString('latin1', start))?.[1]
}

function explainMethod(method: string): string {
  const capitals = method.toUpperCase()
  const advice = METHODS.includes(capitals)
    ? `Methods are case-sensitive, so send ${capitals}.`
    : 'It takes only those in http.METHODS. Over HTTP/2 any method works.'
  return `The request has the method ${method}, which Node's HTTP/1.1 parser does not know. ${advice}`
}

/** Answers on the bare socket, where Node has no response object, and closes it. */
export function refuseOnSocket(socket: Socket, { status, reason }: HttpRefusal): void {
  if (!socket.writable) return void socket.destroy()
  const body = `${reason}\n`
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nContent-Type: ${TEXT_TYPE}\r\nContent-Length: ${Buffer.byteLength(body)}`
  socket.once(
    'close',
    schedule(LINGER, () => socket.destroy()),
  )
  socket.end(`${head}\r\nConnection: close\r\n\r\n${body}`).resume()
}

/** Answers at once, but ends the reply only when the client has stopped sending. */
export function refuseBody(exchange: Exchange, reason: string): void {
  const { req, res } = exchange
  if (exchange.http2) {
    exchange.sendText(413, reason)
    return
  }
  const body = Buffer.from(`${reason}\n`)
  const finish = (): void => void res.end()
  exchange.connection.closing = true
  exchange.writeHead(413, ['Content-Type', TEXT_TYPE, 'Content-Length', `${body.length}`, 'Connection', 'close'])
  res.write(body)
  req.once('discarded', finish)
  exchange.onEnd(schedule(LINGER, finish))
}
