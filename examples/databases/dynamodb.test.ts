import { DynamoDB, waitUntilTableExists } from '@aws-sdk/client-dynamodb'
import { Executor } from 'localserver'
import { test as base, fixture } from 'localserver/vitest'
import { expect } from 'vitest'

const dynamoServer = () =>
  new Executor({
    command: 'node_modules/.bin/dynalite --host 127.0.0.1 --port {port} --createTableMs 0',
    cwd: import.meta.dirname,
    port: 'auto',
  })

// dynalite keeps its tables in memory, so a server for each test is a clean one.
const test = base.extend({ dynamo: fixture(dynamoServer, { scope: 'test' }) }).extend({
  db: async ({ dynamo }, use) => {
    const credentials = { accessKeyId: 'any', secretAccessKey: 'any' }
    const db = new DynamoDB({ endpoint: dynamo.url, region: 'local', credentials, defaultsMode: 'standard' })
    await use(db)
    db.destroy()
  },
})

test.for(['ann', 'bob'])('%s is the only member', async (name, { db }) => {
  const TableName = 'members'
  await db.createTable({
    TableName,
    KeySchema: [{ AttributeName: 'name', KeyType: 'HASH' }],
    AttributeDefinitions: [{ AttributeName: 'name', AttributeType: 'S' }],
    BillingMode: 'PAY_PER_REQUEST',
  })
  await waitUntilTableExists({ client: db, minDelay: 0.05, maxWaitTime: 30 }, { TableName })
  await db.putItem({ TableName, Item: { name: { S: name } } })
  expect((await db.scan({ TableName })).Items).toEqual([{ name: { S: name } }])
})
