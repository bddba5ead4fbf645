import type { Exchange } from '../transport/exchange.js'

/** A way for the network to fail in place of a reply. */
export type Fault = 'reset' | 'close' | 'hang' | 'garbage' | 'bad-chunk'

const GARBAGE = Buffer.from('\x00\xff\xfe this is not HTTP \x01\x02\r\n\r\n', 'latin1')
const PROTOCOL_ERROR = 1

export async function sendFault(exchange: Exchange, fault: Fault, status: number): Promise<void> {
  const { connection, http2 } = exchange
  exchange.request.details.fault = fault
  if (fault === 'hang') return
  if (exchange.over) return
  if (fault === 'bad-chunk') {
    exchange.writeHead(status, ['Content-Type', 'text/plain', 'Transfer-Encoding', 'chunked'])
    await exchange.write(Buffer.from('first'))
    if (!http2) connection.socket.write('not-a-size\r\n')
    return exchange.cut()
  }
  if (!http2 && fault !== 'reset') {
    if (fault === 'garbage') connection.socket.write(GARBAGE)
    return exchange.cut()
  }
  if (http2 && fault === 'reset') return exchange.cut()
  exchange.end('cut')
  if (fault === 'garbage') return http2?.close(PROTOCOL_ERROR)
  for (const other of connection.exchanges) other.end('cut')
  if (fault === 'reset') connection.tcp.resetAndDestroy()
  else connection.socket.destroy()
}
