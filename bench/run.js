// Runs each file in cases/ in a process of its own, and prints one table. A case exports a default async
// function that returns rows (see measure.js). Arguments choose cases by name: `npm run bench -- smtp`.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { availableParallelism } from 'node:os'

if (process.send) {
  const { default: measure } = await import(`./cases/${process.argv[2]}`)
  process.send(await measure(), () => process.exit())
} else {
  const wanted = process.argv.slice(2)
  const cases = readdirSync(new URL('cases', import.meta.url)).filter(
    (file) => wanted.length === 0 || wanted.some((name) => file.includes(name)),
  )
  // With this variable Node reads certificates at every launch, which would pad both sides and flatter our ratios.
  const timed = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NPM_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS }
  const rows = []
  for (const file of cases) {
    console.error(`measuring ${file}`)
    // npm may need those certificates to reach its registry.
    const env = file === 'installed.js' ? process.env : timed
    const child = fork(import.meta.filename, [file], { execArgv: ['--expose-gc'], env })
    child.on('message', (measured) => rows.push(...measured))
    const [code] = await once(child, 'close')
    if (code !== 0) process.exitCode = 1
  }
  printTable(rows)
  if (rows.some((row) => !row.met)) process.exitCode = 1
}

function printTable(rows) {
  const figure = (value) => value.toLocaleString('en', { maximumSignificantDigits: 3 })
  const lines = [
    ['Work', 'localserver', 'Against', 'Ratio', 'Target'],
    ...rows.map((row) => [
      row.work,
      `${figure(row.ours)} ${row.unit}`,
      `${row.against}: ${figure(row.theirs)}`,
      figure(row.ratio),
      `${row.target}${row.met ? '' : ' MISSED'}`,
    ]),
  ]
  const widths = lines[0].map((_, column) => Math.max(...lines.map((line) => line[column].length)))
  lines.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  )
  console.log(`Node ${process.version} on ${process.platform}, ${availableParallelism()} cores\n`)
  for (const line of lines) console.log(`| ${line.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
}
