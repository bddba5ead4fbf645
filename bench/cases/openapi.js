// `localserver mock` against Prism, each as its own command and with its log off. Memory is read from /proc, on Linux.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { ContentServer, unusedPort, withServer } from '../../dist/index.mjs'
import { load } from '../load.js'
import { median, row, takeTurns, time } from '../measure.js'
import { documentFile } from '../openapi/documents.js'

const here = (path) => join(import.meta.dirname, path)

const COMMANDS = {
  ours: (file, port) => [
    here('../../dist/localserver.cjs'),
    'mock',
    file,
    '-p',
    port,
    '--log',
    'silent',
    '--base-path',
    '/',
    '--no-inspector',
  ],
  theirs: (file, port) => [
    here('../node_modules/@stoplight/prism-cli/dist/index.js'),
    'mock',
    file,
    '-p',
    port,
    '-v',
    'silent',
    '--no-multiprocess',
  ],
}

const post = (json) => ({ method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(json) })

// Prism passes any body for the operation that creates an issue, whose schema has `nullable` without a type.
const LABEL = { path: '/repos/shop/site/labels', right: { name: 'bug' }, wrong: { name: [] } }
const CHARGE = { path: '/charges', right: { amount: 5, currency: 'eur', card: '4242' }, wrong: { amount: '5' } }

async function statusAt(url, json) {
  const response = await fetch(url, post(json))
  await response.arrayBuffer()
  return response.status
}

/** Starts a side, and resolves once it has answered a right request. It must then refuse a wrong one. */
async function launch(side, file, { path, right, wrong }) {
  const port = await unusedPort()
  const url = `http://127.0.0.1:${port}${path}`
  let child
  const elapsed = await time(async () => {
    child = spawn(process.execPath, COMMANDS[side](file, port), { stdio: 'ignore' })
    while ((await statusAt(url, right).catch(() => 0)) !== 201) {
      if (child.exitCode !== null) throw new Error(`${side} exited with ${child.exitCode}`)
      await sleep(10)
    }
  })
  const peak = Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]) / 1024
  const refusal = await statusAt(url, wrong)
  const stop = () => child.kill('SIGKILL') && once(child, 'exit')
  if (refusal !== 400 && refusal !== 422)
    throw new Error(`${side} answered a wrong request with ${refusal}`, { cause: stop() })
  return { url, elapsed, peak, stop }
}

export default async function measure() {
  const github = documentFile('github')
  const peaks = { ours: [], theirs: [] }
  const launching = (side) => async () => {
    const { elapsed, peak, stop } = await launch(side, github, LABEL)
    await stop()
    peaks[side].push(peak)
    return elapsed
  }
  const launches = await takeTurns({ ours: launching('ours'), theirs: launching('theirs') }, { rounds: 3, warmUp: 0 })

  const small = here('../../examples/config/billing.yaml')
  const servers = [await launch('ours', small, CHARGE), await launch('theirs', small, CHARGE)]
  const rateOf =
    ({ url }) =>
    () =>
      load(url, { ...post(CHARGE.right), status: 201 })
  const rates = await takeTurns({ ours: rateOf(servers[0]), theirs: rateOf(servers[1]) }, { rounds: 7, warmUp: 2 })
  await Promise.all(servers.map(({ stop }) => stop()))

  const cycle = () =>
    time(() => withServer(new ContentServer().openapi(github), ({ url }) => statusAt(url + LABEL.path, LABEL.right)))
  const cycles = []
  while (cycles.length < 12) cycles.push(await cycle())

  const memory = { ours: median(peaks.ours), theirs: median(peaks.theirs) }
  const further = { ours: median(cycles.slice(1)), theirs: cycles[0] }
  return [
    row("GitHub's document: launch to first checked reply", {
      ...launches,
      against: 'Prism',
      unit: 'ms',
      atMost: 1 / 8,
    }),
    row("GitHub's document: peak memory", { ...memory, against: 'Prism', unit: 'MiB', atMost: 0.33 }),
    row('Checked requests on a small document', { ...rates, against: 'Prism', unit: 'req/s', atLeast: 2 }),
    row("GitHub's document: a further test's server", { ...further, against: 'the first', unit: 'ms', atMost: 0.1 }),
  ]
}
