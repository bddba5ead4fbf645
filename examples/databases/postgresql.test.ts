import { execSync } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { Executor } from 'localserver'
import { test as base, fixture } from 'localserver/vitest'
import pg from 'pg'
import { expect } from 'vitest'

// Debian keeps the server's programs off the PATH.
const bin = execSync('pg_config --bindir', { encoding: 'utf8' }).trim()

const postgresServer = () =>
  new Executor({
    setup: `${bin}/initdb -D {tmp} -U postgres --auth trust --no-sync --no-locale -E UTF8`,
    command: `${bin}/postgres -D {tmp} -h 127.0.0.1 -p {port} -k {tmp} -F`,
    cwd: '{tmp}',
    user: 'nobody', // PostgreSQL refuses to run as root.
    port: 'auto',
    url: 'postgres://postgres@127.0.0.1:{port}',
    ready: { output: 'ready to accept connections' },
    stopSignal: 'SIGINT', // On SIGTERM it waits for its clients to leave.
  })

// One server for each worker, and a new database for each test.
const test = base.extend({ postgres: fixture(postgresServer, { scope: 'worker' }) }).extend({
  db: async ({ postgres }, use) => {
    const name = randomUUID()
    const admin = new pg.Pool({ connectionString: `${postgres.url}/postgres` })
    await admin.query(`CREATE DATABASE "${name}"`)
    await admin.end()
    const db = new pg.Client(`${postgres.url}/${name}`)
    await db.connect()
    await use(db)
    await db.end()
  },
})

test.for(['ann', 'bob'])('%s is the only member', async (name, { db }) => {
  await db.query('CREATE TABLE members (name text)')
  await db.query('INSERT INTO members VALUES ($1)', [name])
  expect((await db.query('SELECT name FROM members')).rows).toEqual([{ name }])
})
