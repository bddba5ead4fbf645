import { expect, test } from 'vitest'
import { executor, failure, IDLE, node } from './support.js'

const PATIENT = { timeout: 20_000 }

/** Writes the bytes of each line of its input, which is in hex. */
const ECHO = node(
  `${IDLE} readline.createInterface(process.stdin).on('line', (hex) => fs.writeSync(1, Buffer.from(hex, 'hex')))`,
)
const say = (app, bytes) => app.stdin.write(`${Buffer.from(bytes).toString('hex')}\n`)

/** A program that writes each piece by itself. */
const inPieces = (pieces) =>
  node(
    `${IDLE} const all = process.argv.slice(1); setInterval(() => all.length && fs.writeSync(1, Buffer.from(all.shift(), 'hex')), 5)`,
    ...pieces.map((piece) => Buffer.from(piece).toString('hex')),
  )

test.for([
  ['in pieces', ['Rea', 'dy to', ' accept\n'], 'Ready to accept', 'Ready to accept'],
  ['with no final newline', ['ready> '], /^ready> $/, 'ready> '],
  ['with colours', ['\x1b[1;32mLocal\x1b[0m: \x1b[36mhere\x1b[39m\n'], 'Local: here', 'Local: here'],
  ['with a colour code cut in two', ['a\x1b[3', '2mb\x1b', '[0mc\n'], 'abc', 'abc'],
  ['with a link', ['at \x1b]8;;http://x\x1b', '\\home\x1b]8;;\x07\n'], 'at home', 'at home'],
  [
    'with a letter cut in two',
    [
      [0x47, 0x72, 0xc3],
      [0xbc, 0xf0, 0x9f],
      [0x9a, 0x80],
    ],
    'Grü🚀',
    'Grü🚀',
  ],
  ['with a number cut in two', ['port 51', '234\n'], /port \d+/, 'port 51234'],
  ['with CRLF', ['not up\r\nup\r\n'], /^up$/gy, 'up'],
  ['over two lines', ['one\n', 'two\n'], /one\ntwo/, 'one\ntwo'],
  ['with punctuation', ['axb (1)\na.b (1)\n'], 'a.b (1)', 'a.b (1)'],
])('output %s is recognised', async ([, pieces, output, found]) => {
  const app = await executor({ command: inPieces(pieces), ready: { output } }).start()
  expect(app.match[0]).toBe(found)
  expect(app.output).not.toContain('\ufffd')
})

test('stdout and stderr are kept apart and together, and do not break up each other’s lines', async () => {
  const script = `${IDLE} let n = 0; const write = () => fs.writeSync(...[[1, 'rea'], [2, 'warning\\n'], [1, 'dy\\n']][n++]); process.stdin.on('data', write)`
  const app = await executor({ command: node(script) }).start()
  for (const expected of ['rea', 'warning', 'ready']) {
    app.stdin.write('x')
    await app.waitForOutput(expected, PATIENT)
  }
  expect([app.stdout, app.stderr, app.output]).toEqual(['ready\n', 'warning\n', 'reawarning\ndy\n'])
})

test('maxReadLines counts exactly, also within one write', async () => {
  const options = { command: inPieces(['1\n2\nup\n']), ready: { output: 'up' } }
  await executor({ ...options, maxReadLines: 3 }).start()
  const error = await failure(executor({ ...options, maxReadLines: 2 }).start())
  expect(error).toMatchObject({ code: 'TIMEOUT', message: expect.stringContaining('2 lines (maxReadLines)') })
})

test('waitForOutput finds earlier and later output, and the nth match', async () => {
  const app = await executor({ command: ECHO }).start()
  const third = app.waitForOutput(/job (\d)/, { nth: 3, ...PATIENT })
  say(app, 'job 1\njob 2\n')
  expect((await app.waitForOutput(/job (\d)/, { nth: 2, ...PATIENT }))[1]).toBe('2')
  say(app, 'job 3\n')
  expect((await third)[1]).toBe('3')
  expect((await app.waitForOutput(/job (\d)/))[1]).toBe('1')
})

test('a wait that times out shows the last output and the line of the call', async () => {
  const app = await executor({ command: inPieces(['\x1b[31mstuck\x1b[0m\x07\n']), ready: { output: 'stuck' } }).start()
  const error = await failure(app.waitForOutput('done', { timeout: 10 }))
  expect(error.code).toBe('TIMEOUT')
  expect(error.message).toMatch(/waiting for "done" in the output\.\nCommand: .*\nLast output:\n {2}stuck\\x07$/)
  expect(error.stack).toContain('output.test.ts')
})

test('a wait lasts through an outage, after which old output does not count, and stop ends it', async () => {
  const app = await executor({ command: ECHO }).start()
  say(app, 'old\n')
  await app.waitForOutput('old', PATIENT)
  const kept = app.waitForOutput('new', PATIENT)
  await app.restart()
  say(app, 'new\n')
  await kept
  const ended = [failure(app.waitForOutput('old', PATIENT)), failure(app.waitFor(() => false, PATIENT))]
  app.waitForOutput('never awaited')
  await app.stop()
  expect((await Promise.all(ended)).map(({ code }) => code)).toEqual(['STOPPED', 'STOPPED'])
  expect(app.output).toBe('old\nnew\n')
})

test('a wait for output ends when the process exits or is killed', async () => {
  const app = await executor({ command: node("process.stdin.on('data', () => process.exit(4))") }).start()
  const waiting = failure(app.waitForOutput('never', { timeout: Infinity }))
  app.stdin.write('x')
  expect(await waiting).toMatchObject({ code: 'PROCESS_EXITED', message: expect.stringContaining('code 4') })
  await app.start()
  await app.kill()
  expect((await failure(app.waitForOutput('never', { timeout: Infinity }))).code).toBe('PROCESS_EXITED')
})

test('waitFor resolves with the value, and writing to a dead process does not crash the owner', async () => {
  const app = await executor({ command: node('process.exit(5)') }).start()
  app.stdin.write(Buffer.alloc(2 ** 20))
  expect(await app.waitFor(() => app.exitCode, PATIENT)).toBe(5)
})
