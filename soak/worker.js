import assert from 'node:assert/strict'
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { KINDS } from './cycles.js'
import { runModel } from './model.js'
import { seededPicker } from './random.js'

/** Compiled code goes on growing for a while. A server that stayed in memory would add some kilobytes each cycle. */
const HEAP_SLACK = 1.5 * 2 ** 20

const [seed, cycles, steps] = process.argv.slice(2).map(Number)
const pick = seededPicker(seed)
const folder = mkdtempSync(join(tmpdir(), 'localserver-soak-'))
process.on('exit', () => rmSync(folder, { recursive: true }))
process.on('warning', (warning) => assert.fail(warning))
process.disconnect?.()

const runCycle = (kind, index) => kind(`s${seed}-${index}`, folder)

for (const [index, kind] of KINDS.entries()) await runCycle(kind, `warm${index}`)
const half = Math.floor(cycles / 2)
const counts = await countResources()
for (let index = 0; index < half; index++) await runCycle(pick(KINDS), index)
const heap = measureHeap()
for (let index = half; index < cycles; index++) await runCycle(pick(KINDS), index)
const growth = measureHeap() - heap
const checked = await runModel(pick, steps, `m${seed}`)

const after = await countResources()
for (const name of Object.keys(counts))
  assert.ok(after[name] <= counts[name], `${name} grew from ${counts[name]} to ${after[name]}`)
assert.ok(growth < HEAP_SLACK, `the heap grew by ${growth} bytes`)
assert.ok(checked > steps / 20, `only ${checked} clients got an answer`)
console.log(
  `seed ${seed}: ${JSON.stringify(after)}, heap ${Math.round(growth / 1024)} KiB more over the second half, ${checked} acknowledgements checked`,
)

async function countResources() {
  // The clients' ends of the last connections close within a few turns.
  for (let turn = 0; turn < 10; turn++) await new Promise(setImmediate)
  return {
    handles: process.getActiveResourcesInfo().length,
    descriptors: existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd').length : 0,
    listeners: process.eventNames().reduce((sum, name) => sum + process.listenerCount(name), 0),
  }
}

function measureHeap() {
  for (let pass = 0; pass < 3; pass++) globalThis.gc()
  return process.memoryUsage().heapUsed
}
