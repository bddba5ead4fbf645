import { readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { unusedPort } from 'localserver'
import { describe, expect, test } from 'vitest'
import { greeted, mailer, sendMail } from '../support/mail.js'
import { need, run, temporaryFolder } from '../support/programs.js'
import { cli, folderWith, serving } from './support.js'

const messagesOf = async ({ inspector }) =>
  (await (await fetch(`${inspector}/api/servers/mail/messages`)).json()).messages
const subjectsOf = async (program) => (await messagesOf(program)).map(({ subject }) => subject)
const emlsIn = (dir) =>
  readdirSync(dir)
    .filter((name) => name.endsWith('.eml'))
    .sort()

test('mail logs what it catches and shows it in the inspector', async () => {
  const program = await serving(['mail'])
  expect(Object.keys(JSON.parse(program.output.stdout))).toEqual(['url', 'inspector'])
  await sendMail(program)
  await program.until('stderr', /to ann@example\.test: "Hello"/)
  expect(await subjectsOf(program)).toEqual(['Hello'])
})

test('the inspector takes the port that it is given, or stays off', async () => {
  const port = await unusedPort()
  expect((await serving(['mail', '--inspector-port', `${port}`])).inspector).toBe(`http://127.0.0.1:${port}`)
  expect(Object.keys(JSON.parse((await serving(['mail', '--no-inspector'])).output.stdout))).toEqual(['url'])
})

test('SMTPD_* variables are the defaults, and flags win over them', async () => {
  const port = await unusedPort()
  const env = { SMTPD_PORT: `${port}`, SMTPD_ENFORCE_AUTH: 'true', SMTPD_LOGIN_NAME: 'ann', SMTPD_LOGIN_PASSWORD: 'pw' }
  const strict = await serving(['mail'], { env })
  expect(strict.port).toBe(port)
  await expect(sendMail(strict)).rejects.toMatchObject({ responseCode: 530 })
  await sendMail(strict, {}, { auth: { user: 'ann', pass: 'pw' } })
  const open = await serving(['mail', '-p', '0', '--no-require-auth', '--tls', 'off'], {
    env: { ...env, SMTPD_USE_SSL: '1' },
  })
  expect((await sendMail(open)).accepted).toEqual(['ann@example.test'])
})

test('SMTPD_REQUIRE_TLS refuses mail in the clear, unless --tls off overrules it', async () => {
  const env = { SMTPD_REQUIRE_TLS: '1' }
  const [strict, open] = await Promise.all([serving(['mail'], { env }), serving(['mail', '--tls', 'off'], { env })])
  await expect(sendMail(strict, {}, { ignoreTLS: true })).rejects.toMatchObject({ responseCode: 530 })
  expect((await sendMail(open)).accepted).toEqual(['ann@example.test'])
})

test('the API gives the visible text, and its text filter reads it', async () => {
  const program = await serving(['mail'])
  await sendMail(program)
  await sendMail(program, { html: '<p>Good <b>day</b></p>', list: { unsubscribe: 'https://x.test/bye' } })
  const { messages } = await (await fetch(`${program.inspector}/api/servers/mail/messages?text=Good+day`)).json()
  expect(messages).toMatchObject([
    { id: 2, visibleText: 'Good day', unsubscribeLinks: ['https://x.test/bye'], remoteAddress: '127.0.0.1' },
  ])
})

test('a client verifies --tls starttls and logs in with --auth', async () => {
  const program = await serving(['mail', '--tls', 'starttls', '--auth', 'ann:p w'])
  const ca = readFileSync((await cli(['cert'])).stdout.trim())
  await sendMail(program, {}, { requireTLS: true, tls: { ca }, auth: { user: 'ann', pass: 'p w' } })
  expect(await messagesOf(program)).toMatchObject([{ secure: true, user: 'ann' }])
})

describe('--dir', () => {
  const eml = (subject) => `From: App <app@example.test>\r\nTo: ann@example.test\r\nSubject: ${subject}\r\n\r\nHi\r\n`

  test('the file holds the bytes as received by the time of the 250, and Python opens it', async (context) => {
    const dir = join(temporaryFolder(), 'new/mail')
    const raw = Buffer.from(
      'Subject: Bytes\r\nContent-Type: text/plain; charset=latin1\r\n\r\nGr\xfc\xdfe\nbare\r\n',
      'latin1',
    )
    expect(await (await greeted(await serving(['mail', '--dir', dir]))).deliver(raw.toString('latin1'))).toMatch(/^250/)
    const files = emlsIn(dir).map((name) => join(dir, name))
    expect(files.map((path) => readFileSync(path))).toEqual([raw])
    const source = 'import email, sys; print(email.message_from_binary_file(open(sys.argv[1], "rb"))["subject"])'
    expect((await run(need(context, 'python3'), ['-c', source, files[0]])).stdout.trim()).toBe('Bytes')
  })

  test('envelope, login, time and order survive restarts', async () => {
    const dir = temporaryFolder()
    let before = []
    for (const round of [1, 2]) {
      const program = await serving(['mail', '--dir', dir])
      expect(await messagesOf(program)).toEqual(before)
      await sendMail(
        program,
        { subject: `${round}a`, bcc: 'hidden@example.test' },
        { auth: { user: 'ann', pass: 'x' } },
      )
      await sendMail(program, { subject: `${round}b`, envelope: { from: '', to: 'bounce@example.test' } })
      before = await messagesOf(program)
      await program.stop()
    }
    expect(await messagesOf(await serving(['mail', '--dir', dir]))).toEqual(before)
    expect(before.map(({ subject }) => subject)).toEqual(['1a', '1b', '2a', '2b'])
    expect(before[0]).toMatchObject({ bcc: ['hidden@example.test'], user: 'ann', remoteAddress: '127.0.0.1' })
  })

  test('a kill in the middle of a burst loses no acknowledged mail, and leaves no damaged one', async () => {
    const dir = temporaryFolder()
    const acknowledged = []
    for (const killAfter of [3, 11, 26]) {
      const program = await serving(['mail', '--dir', dir])
      const transport = mailer(program)
      const send = async (sender) => {
        for (let count = 0; ; count++) {
          const subject = `${killAfter}-${sender}-${count}`
          await transport.sendMail({
            from: 'app@example.test',
            to: 'ann@example.test',
            subject,
            text: 'x '.repeat(20_000),
          })
          if (acknowledged.push(subject) === killAfter) program.child.kill('SIGKILL')
        }
      }
      await Promise.allSettled([1, 2, 3, 4].map(send))
      expect(await program.exited).toBe('SIGKILL')
    }
    const program = await serving(['mail', '--dir', dir])
    const subjects = await subjectsOf(program)
    expect(subjects).toEqual(expect.arrayContaining(acknowledged))
    expect(new Set(subjects).size).toBe(subjects.length)
    expect(program.output.stderr).toBe('')
  })

  test('a failed write gives 4xx and records nothing, and the next mail is taken once the cause is gone', async () => {
    const dir = join(temporaryFolder(), 'mail')
    const program = await serving(['mail', '--dir', dir])
    rmSync(dir, { recursive: true })
    writeFileSync(dir, 'in the way')
    await expect(sendMail(program, { subject: 'Refused' })).rejects.toMatchObject({ responseCode: 451 })
    await program.until('stderr', /could not be stored/)
    rmSync(dir)
    await sendMail(program, { subject: 'Taken' })
    expect(await subjectsOf(program)).toEqual(['Taken'])
    expect(emlsIn(dir)).toHaveLength(1)
  })

  test('files of version 1 open, in their order whatever their names and times, and with keys from later', async () => {
    const dir = folderWith({
      '000007-0a1b2c3d.eml': eml('First'),
      '000007-0a1b2c3d.json': `{
        "version": 1, "order": 7, "receivedAt": "2025-03-01T10:00:00.000Z",
        "envelope": { "from": "bounce@example.test", "to": ["ann@example.test", "hidden@example.test"] },
        "user": "app", "secure": true, "size": 74
      }`,
      '0 renamed.eml': eml('Later'),
      '0 renamed.json': `{
        "version": 1, "order": 12, "receivedAt": "2025-03-01T09:00:00.000Z", "tags": [],
        "envelope": { "from": "", "to": ["ann@example.test"], "dsn": {} }, "user": null, "secure": false, "size": 74
      }`,
    })
    const program = await serving(['mail', '--dir', dir])
    await sendMail(program)
    expect(await messagesOf(program)).toMatchObject([
      {
        subject: 'First',
        receivedAt: '2025-03-01T10:00:00.000Z',
        envelope: { from: 'bounce@example.test', to: ['ann@example.test', 'hidden@example.test'] },
        bcc: ['hidden@example.test'],
        user: 'app',
        secure: true,
        remoteAddress: null,
        visibleText: 'Hi\n',
      },
      { subject: 'Later', user: null, envelope: { from: '' } },
      { subject: 'Hello' },
    ])
    expect(emlsIn(dir).at(-1)).toMatch(/^000013-/)
  })

  test('an .eml put there by hand is read, with its headers for an envelope and its place by its time', async () => {
    const dir = folderWith({
      'Grüße (1).EML':
        'From: a@example.test\nTo: b@example.test\nCc: c@example.test\nBcc: d@example.test\nSubject: Old\n\nHi\n',
      'notepad.eml': Buffer.from(`\ufeff${eml('Notepad')}`, 'utf16le'),
      '._notepad.eml': '\0\0',
      'notes.txt': 'Not a mail',
    })
    utimesSync(join(dir, 'Grüße (1).EML'), 1e9, 1e9)
    const first = await serving(['mail', '--dir', dir])
    await sendMail(first)
    await first.stop()
    utimesSync(join(dir, 'notepad.eml'), 4e9, 4e9)
    const program = await serving(['mail', '--dir', dir])
    expect(await messagesOf(program)).toMatchObject([
      {
        subject: 'Old',
        envelope: { from: 'a@example.test', to: ['b@example.test', 'c@example.test', 'd@example.test'] },
      },
      { subject: 'Hello' },
      { subject: 'Notepad', from: 'app@example.test' },
    ])
    expect(program.output.stderr).toBe('')
  })

  test('a damaged file is reported, skipped and left as it is', async () => {
    const details = {
      version: 1,
      order: 1,
      receivedAt: '2025-03-01T10:00:00Z',
      envelope: { from: '', to: [] },
      size: 74,
    }
    const dir = folderWith({
      'good.eml': eml('Whole'),
      'good.json': details,
      'cut.eml': eml('Whole').slice(0, 30),
      'cut.json': details,
      'half.eml': eml('Whole'),
      'half.json': '{ "version": 1, "or',
      'odd.eml': eml('Whole'),
      'odd.json': { ...details, envelope: { from: '', to: 'x' } },
      'zeros.eml': Buffer.alloc(100),
      'folder.eml/inside': '',
      'never-acknowledged.json': details,
    })
    const names = readdirSync(dir)
    const program = await serving(['mail', '--dir', dir])
    expect(await subjectsOf(program)).toEqual(['Whole'])
    await program.stop()
    expect(program.output.stderr.trimEnd().split('\n')).toEqual([
      expect.stringContaining('cut.eml: it has 30 bytes, but had 74'),
      expect.stringContaining('folder.eml: it is not a file'),
      expect.stringContaining('half.json is damaged'),
      expect.stringContaining('odd.json is damaged: envelope.to must be an array'),
      expect.stringContaining('zeros.eml: it does not begin with a header'),
    ])
    expect(readdirSync(dir)).toEqual(names)
  })

  test('a newer version, or a folder that cannot be used, gives a clear error', async () => {
    const dir = folderWith({ 'a.eml': eml('New'), 'a.json': { version: 2, envelope: 'in another form' } })
    expect(await cli(['mail', '--dir', dir])).toEqual({
      code: 1,
      stdout: '',
      stderr: `error: ${join(dir, 'a.json')} has version 2, and this release reads version 1. Update localserver, or use another folder.\n`,
    })
    expect(await cli(['mail', '--dir', join(dir, 'a.eml')])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('it is a file'),
    })
  })

  test('cleared mail does not come back, and is not destroyed', async () => {
    const dir = folderWith({ 'mine.eml': eml('Mine') })
    const first = await serving(['mail', '--dir', dir])
    await sendMail(first, { subject: 'Cleared' })
    await fetch(`${first.inspector}/api/servers/mail/messages`, { method: 'DELETE' })
    await sendMail(first, { subject: 'Kept' })
    await first.stop()
    expect(await subjectsOf(await serving(['mail', '--dir', dir]))).toEqual(['Kept'])
    const [aside] = readdirSync(join(dir, 'cleared'))
    expect(await subjectsOf(await serving(['mail', '--dir', join(dir, 'cleared', aside)]))).toEqual(['Mine', 'Cleared'])
  })

  test('two servers can share a folder', async () => {
    const dir = temporaryFolder()
    const both = await Promise.all([serving(['mail', '--dir', dir]), serving(['mail', '--dir', dir])])
    await Promise.all(both.map((program, index) => sendMail(program, { subject: `From ${index}` })))
    expect((await subjectsOf(await serving(['mail', '--dir', dir]))).sort()).toEqual(['From 0', 'From 1'])
  })
})
