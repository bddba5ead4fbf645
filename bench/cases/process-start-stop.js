import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { Executor } from '../../dist/index.mjs'
import { row, takeTurns, time } from '../measure.js'

const SERVER = `require('node:http').createServer().listen(process.env.PORT ?? 0, '127.0.0.1', () => console.log('listening'))`

async function bare() {
  const child = spawn(process.execPath, ['-e', SERVER])
  await once(child.stdout, 'data')
  child.kill()
  await once(child, 'exit')
}

async function ours() {
  const command = [process.execPath, '-e', SERVER]
  const executor = await new Executor({ command, port: 'auto', ready: { output: 'listening' } }).start()
  await executor.stop()
}

export default async function measure() {
  const medians = await takeTurns({ ours: () => time(ours), bare: () => time(bare) }, { rounds: 60, warmUp: 3 })
  return [
    row('Start and stop a trivial Node server', {
      ours: medians.ours,
      theirs: medians.bare,
      against: 'spawn, wait for its line, kill',
      unit: 'ms',
      atMost: 1.5,
    }),
  ]
}
