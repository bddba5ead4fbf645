// `npm run soak [-- --short] [-- --seed N]`: many cycles and random orders, in 4 processes on a busy machine.
// It is bounded, and talks only to its own servers on loopback.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { availableParallelism } from 'node:os'
import { parseArgs } from 'node:util'
import { Worker } from 'node:worker_threads'

const PROCESSES = 4
const LONGEST = 30 * 60_000

const { values } = parseArgs({ options: { short: { type: 'boolean' }, seed: { type: 'string', default: '1' } } })
const seed = Number.parseInt(values.seed, 10)
if (Number.isNaN(seed)) throw new Error(`--seed must be a whole number, but got ${values.seed}`)
const [cycles, steps] = values.short ? [1200, 2000] : [10_000, 20_000]

for (let core = 0; core < availableParallelism(); core++) {
  new Worker(`const end = Date.now() + ${LONGEST}; while (Date.now() < end);`, { eval: true }).unref()
}

const results = await Promise.all(
  Array.from({ length: PROCESSES }, async (_, index) => {
    const args = [seed * PROCESSES + index, cycles / PROCESSES, steps / PROCESSES].map(String)
    const child = fork(new URL('worker.js', import.meta.url), args, { execArgv: ['--expose-gc'], timeout: LONGEST })
    const [code] = await once(child, 'close')
    return code === 0
  }),
)
const passed = results.filter(Boolean).length
console.log(`${cycles} cycles and ${steps} random steps with --seed ${seed}`)
console.log(`soak: ${passed} passed, ${PROCESSES - passed} failed`)
process.exit(passed === PROCESSES ? 0 : 1)
