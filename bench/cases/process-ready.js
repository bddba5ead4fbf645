import { spawn } from 'node:child_process'
import { once } from 'node:events'
import waitOn from 'wait-on'
import { Executor, unusedPort } from '../../dist/index.mjs'
import { row, takeTurns } from '../measure.js'

const ROUNDS = 25
const LONG_WAIT = 10_000

// hrtime is one clock for all processes, so the server can say when its port opened.
const SERVER = `setTimeout(() => require('node:net').createServer((socket) => socket.on('error', () => {}))
  .listen(process.env.PORT, '127.0.0.1', () => console.log(String(process.hrtime.bigint()))), process.argv[1])`

const command = (delay) => [process.execPath, '-e', SERVER, String(delay)]
const between = (opened, noticed) => Math.max(Number(noticed - BigInt(opened)) / 1e6, 0)

/** Spread evenly over wait-on's interval, so that neither side gains by the phase of its polling. */
function* delays() {
  for (let round = 0; ; round++) yield 300 + ((round % ROUNDS) * 250) / ROUNDS
}

async function ours(delay) {
  const executor = await new Executor({ command: command(delay), port: 'auto' }).start()
  const noticed = process.hrtime.bigint()
  const [, opened] = await executor.waitForOutput(/(\d+)\n/)
  await executor.stop()
  return between(opened, noticed)
}

async function peer(delay) {
  const port = await unusedPort()
  const [program, ...args] = command(delay)
  const child = spawn(program, args, { env: { ...process.env, PORT: port } })
  const printed = once(child.stdout, 'data')
  // By default wait-on goes on for 750 ms more, to see that the port stays open.
  await waitOn({ resources: [`tcp:127.0.0.1:${port}`], window: 0 })
  const noticed = process.hrtime.bigint()
  const [opened] = await printed
  child.kill()
  await once(child, 'exit')
  return between(String(opened), noticed)
}

async function shareOfCore() {
  const executor = new Executor({ command: command(LONG_WAIT), port: 'auto' })
  const began = performance.now()
  const before = process.cpuUsage()
  await executor.start()
  const { user, system } = process.cpuUsage(before)
  const share = (user + system) / 1000 / (performance.now() - began)
  await executor.stop()
  return share * 100
}

export default async function measure() {
  const [forUs, forPeer] = [delays(), delays()]
  const sides = { ours: () => ours(forUs.next().value), peer: () => peer(forPeer.next().value) }
  const medians = await takeTurns(sides, { rounds: ROUNDS })
  return [
    row('From a port opening to start() resolving', {
      ours: medians.ours,
      theirs: medians.peer,
      against: 'wait-on',
      unit: 'ms',
      atMost: 0.1,
    }),
    row('Processor time during a 10 s wait for a port', {
      ours: await shareOfCore(),
      theirs: 5,
      against: 'budget',
      unit: '% of a core',
      atMost: 1,
    }),
  ]
}
