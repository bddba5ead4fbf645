// Gives the counts in docs/openapi.md: `node bench/openapi/real-documents.js`, after a build. It takes about a minute.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { Octokit } from '@octokit/rest'
import Stripe from 'stripe'
import { ContentServer, withServer } from '../../dist/index.mjs'
import { judgeReplies } from '../../test/openapi/second-opinion.js'
import { documentFile } from './documents.js'

const CLIENTS = { github: useOctokit, stripe: useStripe }

for (const [name, use] of Object.entries(CLIENTS)) {
  const file = documentFile(name)
  const document = JSON.parse(readFileSync(file, 'utf8'))
  const { valid, wrong } = await withServer(new ContentServer({ openapi: { file, checkRequests: false } }), (server) =>
    judgeReplies(server, document),
  )
  console.log(`${name}: ${valid} of ${valid + wrong.length} JSON replies fit their schema by Ajv`, wrong)
  await withServer(new ContentServer({ openapi: file }), (server) => use(server, document))
}

async function useOctokit(server) {
  const quiet = { debug() {}, info() {}, warn() {}, error() {} }
  const octokit = new Octokit({ auth: 'dummy', baseUrl: server.url, log: quiet })
  const repo = { owner: 'shop', repo: 'site' }
  assert.equal((await octokit.repos.get(repo)).data.name, 'Hello-World')
  assert.equal(
    (await octokit.paginate(octokit.issues.listForRepo, { ...repo, state: 'open', labels: 'a,b' })).length,
    1,
  )
  await octokit.issues.create({ ...repo, title: 'Bug', labels: ['bug', { name: 'ui' }], milestone: null })
  await octokit.repos.getContent({ ...repo, path: 'src/a.ts', ref: 'main' })
  await octokit.repos.createOrUpdateFileContents({ ...repo, path: 'a/b', message: 'Add', content: 'YQ==' })
  await octokit.git.getRef({ ...repo, ref: 'heads/main' })
  await octokit.activity.starRepoForAuthenticatedUser(repo)
  await octokit.markdown.renderRaw({ data: '# Hi' })
  await octokit.search.code({ q: 'a+repo:shop/site' })
  await octokit.actions.createWorkflowDispatch({ ...repo, workflow_id: 'ci.yml', ref: 'main', inputs: { a: '1' } })
  server.operation('pulls/merge').status(409)
  await assert.rejects(octokit.pulls.merge({ ...repo, pull_number: 1 }), { status: 409 })
  server.verify()
  await assert.rejects(octokit.issues.listForRepo({ ...repo, state: 'opened' }), /query state: expected "open"/)
  server.operation('repos/get').body({ stargazers_count: 'many' })
  assert.throws(() => server.verify(), /2 problems.*body.stargazers_count: expected an integer/s)
  console.log('  Octokit: 11 right calls passed, and a wrong call and a wrong stub were caught')
}

async function useStripe(server) {
  const stripe = new Stripe('sk_test_dummy', {
    host: server.host,
    port: server.port,
    protocol: 'http',
    telemetry: false,
  })
  const metadata = { order: 'o-7', 0: 'zero' }
  assert.equal(
    (await stripe.customers.create({ email: 'a@shop.test', metadata, address: { city: 'Oslo' } })).object,
    'customer',
  )
  await stripe.customers.retrieve('cus_1', { expand: ['default_source'] })
  await stripe.customers.update('cus_1', { metadata: '', shipping: '' })
  await stripe.customers.del('cus_1')
  assert.equal((await stripe.charges.list({ created: { gte: 1 }, limit: 3 }).autoPagingToArray({ limit: 9 })).length, 1)
  await stripe.charges.list({ created: 1 })
  const price_data = { currency: 'eur', unit_amount: 500, product_data: { name: 'Tea & cake' } }
  await stripe.checkout.sessions.create({
    mode: 'payment',
    success_url: 'https://shop.test',
    line_items: [
      { price: 'p_1', quantity: 2 },
      { price_data, quantity: 1 },
    ],
  })
  await stripe.subscriptions.create({
    customer: 'cus_1',
    items: [{ price: 'p_1' }],
    trial_end: 'now',
    cancel_at_period_end: true,
  })
  await stripe.paymentIntents.confirm('pi_1')
  server
    .operation('PostPaymentIntents')
    .status(402)
    .body({ error: { type: 'card_error', code: 'card_declined' } })
  await assert.rejects(stripe.paymentIntents.create({ amount: 100, currency: 'eur' }), { code: 'card_declined' })
  server.verify()
  await assert.rejects(stripe.customers.create({ emial: 'a@shop.test' }))
  server.operation('GetBalance').body({ livemode: 'no' })
  assert.throws(() => server.verify(), /2 problems.*did you mean email.*body.livemode: expected a boolean/s)
  console.log('  Stripe: 10 right calls passed, and a wrong call and a wrong stub were caught')
}
