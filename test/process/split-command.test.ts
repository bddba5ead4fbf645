import { execFileSync } from 'node:child_process'
import fc from 'fast-check'
import { Executor } from 'localserver'
import { expect, test } from 'vitest'
import { splitCommand } from '../../src/process/split-command.js'

const SEEDED = { seed: 5, numRuns: 2000 }

const refuse = (problem) => expect.unreachable(problem)
const split = (line, windows = false) => splitCommand(line, refuse, windows)
const from = (characters) => fc.string({ unit: fc.constantFrom(...characters), maxLength: 24 })
const awkward = fc.oneof(from([...'ab \t\n\'"\\$|&;`#*{}é🚀']), fc.string({ unit: 'binary' }))

test.for([
  ['a  b\tc', ['a', 'b', 'c']],
  [`a "b c" 'd "e"' f\\ g`, ['a', 'b c', 'd "e"', 'f g']],
  [`a "" b''c`, ['a', '', 'bc']],
  ['a "\\n\\"\\$" \\\n b', ['a', '\\n"$', 'b']],
  [`a '$B | c' * ~ f(1)`, ['a', '$B | c', '*', '~', 'f(1)']],
])('%j is split into %j', ([line, words]) => {
  expect(split(line)).toEqual(words)
})

test('on Windows a backslash belongs to the path', () => {
  expect(split('"C:\\Program Files\\x.exe" \\\\host\\a \\"b', true)).toEqual([
    'C:\\Program Files\\x.exe',
    '\\\\host\\a',
    '"b',
  ])
})

test('any text gives an Executor or an INVALID_OPTION error', () => {
  const outcome = (command) => {
    try {
      return new Executor({ command }).constructor.name
    } catch (error) {
      return error.code
    }
  }
  fc.assert(
    fc.property(awkward, (line) => ['Executor', 'INVALID_OPTION'].includes(outcome(line))),
    SEEDED,
  )
})

test('any words come back from each way of quoting them', () => {
  const ways = [(word) => `'${word.replaceAll("'", "'\\''")}'`, (word) => `"${word.replace(/["\\$`]/g, '\\$&')}"`]
  const property = fc.property(fc.array(awkward), fc.constantFrom(...ways), (words, quote) => {
    expect(split(words.map(quote).join(' '))).toEqual(words)
  })
  fc.assert(property, SEEDED)
})

test.runIf(process.platform !== 'win32')('the words are those that sh finds', () => {
  const accepted = fc.sample(from([...'ab \t\'"\\']), SEEDED).flatMap((sample) => {
    const line = `x ${sample} y`
    try {
      return [{ line, words: split(line) }]
    } catch {
      return []
    }
  })
  const input = accepted.map(({ line }) => `printf '<%s>' ${line}; echo\n`).join('')
  const expected = accepted.map(({ words }) => `${words.map((word) => `<${word}>`).join('')}\n`).join('')
  expect(accepted.length).toBeGreaterThan(500)
  expect(execFileSync('sh', { input, encoding: 'utf8' })).toBe(expected)
})

test('each character is read at most twice, so the time is linear', () => {
  const property = fc.property(awkward, fc.integer({ min: 1, max: 200 }), fc.boolean(), (unit, times, windows) => {
    const line = unit.repeat(times)
    let reads = 0
    // It offers nothing but single characters, so no hidden scan can go uncounted.
    const counted = { length: line.length, charAt: (index) => ++reads && line.charAt(index) }
    splitCommand(counted, () => {}, windows)
    return reads <= 2 * line.length && reads >= line.length
  })
  fc.assert(property, { ...SEEDED, numRuns: 300 })
})
