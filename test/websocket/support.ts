import { once } from 'node:events'
import { onTestFinished } from 'vitest'
import { WebSocket } from 'ws'
import { projectRoot, run } from '../support/programs.js'

export const socketUrl = (server, path = '/') => server.url.replace(/^http/, 'ws') + path

/** A client of the ws package that keeps what it receives. Rejects if the upgrade is refused. */
export async function connect(server, path = '/', { protocols, ...options } = {}) {
  const socket = new WebSocket(socketUrl(server, path), protocols, { ca: server.ca, ...options })
  const received = []
  let read = 0
  socket.on('message', (data, binary) => received.push(binary ? data : data.toString()))
  const closed = new Promise((resolve) => socket.on('close', (code, reason) => resolve({ code, reason: `${reason}` })))
  await once(socket, 'open')
  socket.on('error', () => {})
  onTestFinished(() => socket.terminate())
  const next = async () => {
    if (read === received.length) await once(socket, 'message')
    return received[read++]
  }
  const ask = (message) => {
    socket.send(message)
    return next()
  }
  return { socket, received, closed, next, ask }
}

export const upgradeRequest = (path = '/', key = 'dGhlIHNhbXBsZSBub25jZQ==') =>
  `GET ${path} HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${key}\r\n\r\n`

/** The routes that `converse` talks to. */
export function declareChat(server) {
  server.get('/').body('<!doctype html>')
  server.get('/chat/{room}').status(403).once()
  const chat = server.websocket('/chat/{room}').protocol('chat.v2').greet({ type: 'hello' }).echo()
  chat.reply('drop me', ({ connection }) => connection.drop())
  chat.reply('kick me', ({ connection }) => connection.close(4001, 'kicked'))
  return chat
}

/** Uses only the standard WebSocket class, so that its source runs in a browser and in another Node too. */
export async function converse(url) {
  const seen = []
  const talk = (...messages) =>
    new Promise((resolve) => {
      const socket = new globalThis.WebSocket(url, ['chat.v1', 'chat.v2'])
      socket.binaryType = 'arraybuffer'
      socket.onopen = () => seen.push(socket.protocol)
      socket.onmessage = ({ data }) => {
        seen.push(typeof data === 'string' ? data.slice(0, 20) : [...new Uint8Array(data)])
        const message = messages.shift()
        if (message === undefined) socket.close(4000, 'done')
        else socket.send(message)
      }
      // Some versions of Node report a refused upgrade with no close event.
      socket.onerror = () => seen.length === 0 && resolve(seen.push('refused'))
      socket.onclose = ({ code, reason }) =>
        seen.at(-1) !== 'refused' && resolve(seen.push(code === 4000 ? code : `${code} ${reason}`))
    })
  await talk()
  await talk('héllo', new Uint8Array([0, 255]), 'x'.repeat(300_000), 'drop me')
  await talk('kick me')
  await talk()
  return seen
}

/** Runs `converse` in a new process, on Node's own client unless `setUp` gives another. */
export async function converseInNode(url, env, setUp = '') {
  const flags = globalThis.WebSocket ? [] : ['--experimental-websocket']
  const source = `${setUp}; (${converse})(${JSON.stringify(url)}).then((seen) => console.log(JSON.stringify(seen)))`
  const { stdout, stderr } = await run(process.execPath, [...flags, '-e', source], { cwd: projectRoot, env })
  return JSON.parse(stdout || JSON.stringify(stderr))
}

const GREETED = ['chat.v2', '{"type":"hello"}']

export const CONVERSATION = [
  'refused',
  ...[...GREETED, 'héllo', [0, 255], 'x'.repeat(20), '1006 '],
  ...[...GREETED, '4001 kicked'],
  ...[...GREETED, 4000],
]
