import { randomUUID } from 'node:crypto'
import { Executor } from 'localserver'
import { test as base, fixture } from 'localserver/vitest'
import { createConnection } from 'mysql2/promise'
import { expect } from 'vitest'

const files = '--no-defaults --datadir={tmp}/data --tmpdir={tmp}'

const mariadbServer = () =>
  new Executor({
    setup: `mariadb-install-db ${files} --auth-root-authentication-method=normal --skip-name-resolve --skip-test-db`,
    command: `mariadbd ${files} --socket={tmp}/socket --bind-address=127.0.0.1 --port={port} --skip-name-resolve`,
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
    cwd: '{tmp}',
    user: 'nobody', // MariaDB refuses to run as root.
    port: 'auto',
    url: 'mysql://root@127.0.0.1:{port}',
    ready: { output: 'ready for connections' },
  })

// One server for each worker, and a new database for each test.
const test = base.extend({ mariadb: fixture(mariadbServer, { scope: 'worker' }) }).extend({
  db: async ({ mariadb }, use) => {
    const database = randomUUID()
    const db = await createConnection(mariadb.url)
    await db.query('CREATE DATABASE ??', [database])
    await db.changeUser({ database })
    await use(db)
    await db.end()
  },
})

test.for(['ann', 'bob'])('%s is the only member', async (name, { db }) => {
  await db.query('CREATE TABLE members (name text)')
  await db.execute('INSERT INTO members VALUES (?)', [name])
  const [rows] = await db.query('SELECT name FROM members')
  expect(rows).toEqual([{ name }])
})
