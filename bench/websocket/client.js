// Prints how many messages a second an echo server returns to 16 clients, each with one message in flight.
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { WebSocket } from 'ws'

const MESSAGE = JSON.stringify({ type: 'update', id: 7, text: 'x'.repeat(60) })

let echoed = 0
for (let count = 0; count < 16; count++) {
  const socket = new WebSocket(process.argv[2])
  await once(socket, 'open')
  socket.on('message', (data) => {
    if (data.length !== MESSAGE.length) throw new Error(`The echo was ${data}`)
    echoed++
    socket.send(MESSAGE)
  })
  socket.send(MESSAGE)
}
await sleep(200)
const [before, start] = [echoed, performance.now()]
await sleep(600)
console.log(((echoed - before) * 1000) / (performance.now() - start))
process.exit()
