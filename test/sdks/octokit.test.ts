import { Octokit } from '@octokit/rest'
import { test } from 'localserver/vitest'
import { expect } from 'vitest'

const clientFor = ({ url }) => new Octokit({ auth: 'dummy', baseUrl: url })
const repository = { owner: 'acme', repo: 'shop' }

test('pagination follows a Link header that the params fill', async ({ httpserver }) => {
  const path = '/repos/{owner}/{repo}/issues'
  httpserver
    .get(path, { query: { state: 'open' } })
    .json([{ number: 1 }])
    .headers({ Link: `<${httpserver.url}${path}?state=open&page=2>; rel="next"` })
  httpserver.get(path, { query: { state: 'open', page: 2 } }).json([{ number: 2 }])
  const octokit = clientFor(httpserver)
  const issues = await octokit.paginate(octokit.issues.listForRepo, { ...repository, state: 'open' })
  expect(issues.map(({ number }) => number)).toEqual([1, 2])
})

test("a file's path is one param, and the media type picks the reply", async ({ httpserver }) => {
  const path = '/repos/acme/shop/contents/{path}'
  httpserver.get(path).json({ path: '{path}' })
  httpserver
    .get(path, { headers: { accept: 'application/vnd.github.v3.raw' } })
    .template(false)
    .text('Hi {path}')
  const { getContent } = clientFor(httpserver).repos
  const file = { ...repository, path: 'docs/read me.md' }
  expect((await getContent(file)).data).toEqual({ path: 'docs/read me.md' })
  expect((await getContent({ ...file, mediaType: { format: 'raw' } })).data).toBe('Hi {path}')
})

test('a new issue is matched by its JSON', async ({ httpserver }) => {
  httpserver
    .post('/repos/acme/shop/issues', { json: { labels: ['bug'] } })
    .status(201)
    .json({ number: 3 })
  const { data } = await clientFor(httpserver).issues.create({ ...repository, title: 'It fails', labels: ['bug'] })
  expect(data.number).toBe(3)
})
