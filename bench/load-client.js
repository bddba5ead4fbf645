// The process behind `load` in load.js. It must cost less than any server, so it reads raw sockets into one buffer
// and parses no more than the status and the framing.
import { connect } from 'node:net'

const buffer = Buffer.allocUnsafeSlow(1024 * 1024)
const HEAD_END = Buffer.from('\r\n\r\n')
const LINE_END = Buffer.from('\r\n')

process.on('disconnect', () => process.exit())
process.once('message', (job) => {
  run(job).then(
    (answer) => process.send({ answer }),
    (error) => process.send({ problem: error.message }),
  )
})

function run({ url, connections = 16, duration = 1000, warmUp = 200, requests, status = 200, size, ...message }) {
  const { hostname, port } = new URL(url)
  const request = requestBytes(new URL(url), message)
  let unsent = requests ?? Number.POSITIVE_INFINITY
  let answered = 0
  let start = performance.now()
  return new Promise((resolve, reject) => {
    const finish = () => {
      unsent = 0
      if (answered === 0) reject(new Error('no reply came in time'))
      else resolve((answered * 1000) / (performance.now() - start))
    }
    const startTiming = () => {
      answered = 0
      start = performance.now()
      setTimeout(finish, duration)
    }
    if (requests === undefined) setTimeout(startTiming, warmUp)
    for (let count = 0; count < connections; count++) {
      const send = () => unsent-- > 0 && socket.write(request)
      const read = replyReader(message.method === 'HEAD', (gotStatus, gotSize) => {
        if (gotStatus !== status) throw new Error(`a reply had the status ${gotStatus}, not ${status}`)
        if (size !== undefined && gotSize !== size) throw new Error(`a reply had ${gotSize} bytes, not ${size}`)
        if (++answered === requests) finish()
        else send()
      })
      const callback = (length) => {
        try {
          read(buffer.subarray(0, length))
        } catch (error) {
          socket.destroy(error)
        }
      }
      const host = hostname.replace(/[[\]]/g, '')
      const socket = connect({ host, port: Number(port || 80), noDelay: true, onread: { buffer, callback } }, send)
      socket.on('error', reject).on('close', () => reject(new Error('the server closed a connection')))
    }
  })
}

function requestBytes({ host, pathname, search }, { method = 'GET', headers = {}, body }) {
  const all = { Host: host, ...headers, ...(body !== undefined && { 'Content-Length': Buffer.byteLength(body) }) }
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`)
  return Buffer.from(`${method} ${pathname}${search} HTTP/1.1\r\n${lines.join('')}\r\n${body ?? ''}`)
}

/** Returns a function to feed with a connection's bytes. It calls `onReply(status, size)` at the end of each reply. */
function replyReader(headOnly, onReply) {
  let unfinished
  let inChunks = false
  let skip = 0
  let status = 0
  let size = 0
  return (arrived) => {
    const bytes = unfinished ? Buffer.concat([unfinished, arrived]) : arrived
    unfinished = undefined
    for (let at = 0; at < bytes.length; ) {
      if (skip === 0) {
        const mark = inChunks ? LINE_END : HEAD_END
        const end = bytes.indexOf(mark, at)
        if (end < 0) {
          unfinished = Buffer.from(bytes.subarray(at))
          return
        }
        const text = bytes.latin1Slice(at, end)
        at = end + mark.length
        if (inChunks) {
          const length = Number.parseInt(text, 16)
          if (Number.isNaN(length)) throw new Error('a reply had a bad chunk')
          size += length
          skip = length + LINE_END.length
          inChunks = length > 0
        } else {
          status = Number(text.slice(9, 12))
          const empty = headOnly || status === 204 || status === 304
          const length = empty ? 0 : /\ncontent-length: *(\d+)/i.exec(text)?.[1]
          inChunks = length === undefined
          size = skip = Number(length ?? 0)
        }
      }
      const skipped = Math.min(skip, bytes.length - at)
      at += skipped
      skip -= skipped
      if (skip === 0 && !inChunks) onReply(status, size)
    }
  }
}
