import { createHash } from 'node:crypto'
import { ApolloClient, gql, HttpLink, InMemoryCache } from '@apollo/client'
import { BatchHttpLink } from '@apollo/client/link/batch-http'
import { PersistedQueryLink } from '@apollo/client/link/persisted-queries'
import { GraphQLClient } from 'graphql-request'
import { ContentServer } from 'localserver'
import { test } from 'localserver/vitest'
import { expect } from 'vitest'
import { postJson, statusOf, textOf } from '../support/http.js'
import { started } from '../support/programs.js'

const GET_USER = '# query Decoy\nfragment Name on User { name }\nquery GetUser($id: ID!) { user(id: $id) { ...Name } }'
const userNamed = (name) => ({ data: { user: { __typename: 'User', name } } })

function declareUsers(server) {
  server.any('/graphql', { graphql: { operation: 'GetUser', variables: { id: '7' } } }).body(userNamed('Ann'))
  server.any('/graphql', { graphql: { operation: /^Get/ } }).body(userNamed('Anyone'))
  return server.urlFor('/graphql')
}

const sha256 = (text) => createHash('sha256').update(text).digest('hex')
const apollo = (link) => async (id) =>
  (await new ApolloClient({ link, cache: new InMemoryCache() }).query({ query: gql(GET_USER), variables: { id } })).data

test.for([
  ['graphql-request by POST', (uri) => (id) => new GraphQLClient(uri).request(GET_USER, { id })],
  ['graphql-request by GET', (uri) => (id) => new GraphQLClient(uri, { method: 'GET' }).request(GET_USER, { id })],
  ['Apollo by POST', (uri) => apollo(new HttpLink({ uri }))],
  ['Apollo by GET', (uri) => apollo(new HttpLink({ uri, useGETForQueries: true }))],
  [
    'Apollo with a persisted query',
    (uri) => apollo(new PersistedQueryLink({ sha256, useGETForHashedQueries: true }).concat(new HttpLink({ uri }))),
  ],
  ['Apollo in a batch of one', (uri) => apollo(new BatchHttpLink({ uri, batchInterval: 0 }))],
])('%s reaches the route of its operation and variables', async ([, clientAt], { httpserver }) => {
  const ask = clientAt(declareUsers(httpserver))
  expect([(await ask('7')).user.name, (await ask('8')).user.name]).toEqual(['Ann', 'Anyone'])
  expect(httpserver.requests).toHaveLength(2)
})

test('a batch matches by any one of its operations, and a wait finds it', async ({ httpserver }) => {
  const graphql = { operation: 'GetUser', variables: { id: '8' } }
  httpserver.post('/', { graphql }).body([{ data: { ok: true } }, userNamed('Bo')])
  const batch = [{ document: 'query Ping { ok }' }, { document: GET_USER, variables: { id: '8' } }]
  expect((await new GraphQLClient(httpserver.url).batchRequests(batch))[1].data.user.name).toBe('Bo')
  expect(await httpserver.waitForRequest({ graphql })).toBe(httpserver.requests[0])
})

test.for([
  [{ data: {} }, 'no list'],
  [[{ data: {} }], '1'],
])('the reply %j leaves part of a batch out, and fails verify', async ([body, got]) => {
  const server = await started(new ContentServer())
  server.post('/', { graphql: { operation: 'B' } }).body(body)
  await textOf(server, '/', postJson([{ query: 'query A { a(x: "\\u{1F600}") }' }, { query: 'query B { b }' }]))
  expect(() => server.verify()).toThrow(
    `the GraphQL batch of A, B:\n     body: expected a list of 2 results, got ${got}`,
  )
})

test('a bare query, an upload and a large number are read too', async ({ httpserver }) => {
  httpserver.post('/', { graphql: { operation: 'Up' } }).status(201)
  httpserver.post('/', { graphql: { variables: { id: 2n ** 60n + 1n } } }).status(202)
  httpserver.post('/', { graphql: {} })
  const upload = new FormData()
  upload.set('operations', JSON.stringify({ query: 'mutation Up($f: Upload!) { up(f: $f) }', variables: { f: null } }))
  const bare = { body: 'mutation Up { up }', headers: { 'content-type': 'application/graphql' } }
  const withId = (id) => ({ body: `{"query":"{ a }","variables":{"id":${id}}}` })
  const statuses = [{ body: upload }, bare, withId(2n ** 60n + 1n), withId(2n ** 60n)].map((init) =>
    statusOf(httpserver, '/', { method: 'POST', ...init }),
  )
  expect(await Promise.all(statuses)).toEqual([201, 201, 202, 200])
})

test.for([
  [{ query: GET_USER, variables: { id: '8' } }, 'graphql GetUser.variables.id: expected "7", got "8"'],
  [{ query: GET_USER }, 'graphql GetUser.variables.id: expected "7", got nothing'],
  [{ query: 'query GetUsers { a }' }, 'graphql operation: expected "GetUser", got "GetUsers"'],
  [{ query: '{ user }' }, 'graphql operation: expected "GetUser", got nothing'],
  [[{ query: 'query A { a }' }, { query: 'query B { b }' }], `graphql operation: expected "GetUser", got [ 'A', 'B' ]`],
  [
    { query: 'query GetUser {\n  user(id: ) }', operationName: 'GetUser' },
    'does not parse near line 2, column 13, after "  user(id: )"',
  ],
  [{ query: `query GetUser ${'{ a '.repeat(50_000)}` }, 'graphql: the query does not parse'],
  [{ query: 'query A { a }', operationName: 'GetUser' }, 'operationName is "GetUser", which the query does not define'],
  [{ query: 'query GetUser { a } query B { b }' }, 'several operations, and no operationName'],
  [{ operationName: 'GetUser', variables: { id: '7' } }, 'no query, and no id of a persisted one'],
  [{ query: GET_USER, variables: '{id: 7}' }, 'variables is not JSON'],
])('a miss says what differs: case %#', async ([body, words]) => {
  const server = await started(new ContentServer())
  server.post('/', { graphql: { operation: 'GetUser', variables: { id: '7' } } })
  expect(await textOf(server, '/', postJson(body))).toContain(words)
  expect(await statusOf(server, '/', postJson({ query: GET_USER, variables: { id: '7' } }))).toBe(200)
})

test('a miss is explained against the route of its own operation', async () => {
  const server = await started(new ContentServer())
  server.post('/', { graphql: { operation: 'GetUser', variables: { id: '7', full: true } } })
  server.post('/', { graphql: { operation: 'GetTeam' } })
  server.get('/health')
  expect(await textOf(server, '/', postJson({ query: 'mutation Drop { a }' }))).toContain('graphql operation: expected')
  expect(await textOf(server, '/', postJson({ query: GET_USER, variables: { id: '8' } }))).toContain(
    'GetUser.variables.id',
  )
})
