// Clients as people use them, with their addresses built in and certificate checks on. Each resolves with "hello".
import { createHook } from 'node:async_hooks'
import { once } from 'node:events'
import http from 'node:http'
import http2 from 'node:http2'
import https from 'node:https'
import { text } from 'node:stream/consumers'
import { Octokit } from '@octokit/rest'
import axios from 'axios'
import got from 'got'
import { createTransport } from 'nodemailer'
import OpenAI from 'openai'
import Stripe from 'stripe'
import { WebSocket } from 'ws'

const API = 'https://api.shop.test'

const read = async (request) => text((await once(request, 'response'))[0])

/** Its main entry sets the global dispatcher, so it is loaded after `fetch` has run with Node's own. */
const undici = () => import('undici')

async function send(transport) {
  const { accepted } = await createTransport(transport).sendMail({ from: 'a@shop.test', to: 'hello@shop.test' })
  return accepted[0].split('@')[0]
}

async function greetingAt(url) {
  const socket = new WebSocket(url)
  return `${await once(socket, 'message')
    .then(([data]) => data)
    .finally(() => socket.terminate())}`
}

export const clients = {
  fetch: async () => (await fetch(`${API}/hello`)).text(),
  'node:http': () => read(http.get('http://plain.shop.test/hello')),
  'node:https': () => read(https.get(`${API}/hello`)),
  'an own Agent': () => read(https.get(`${API}/hello`, { agent: new https.Agent({ keepAlive: false }) })),
  async 'node:http2'() {
    const session = http2.connect(API)
    const failed = once(session, 'error').then(([error]) => Promise.reject(error))
    return Promise.race([text(session.request({ ':path': '/hello' })), failed]).finally(() => session.destroy())
  },
  axios: async () => (await axios.get(`${API}/hello`)).data,
  got: () => got(`${API}/hello`, { dnsCache: true }).text(),
  async 'got with HTTP/2'() {
    const { body, httpVersion } = await got(`${API}/hello`, { http2: true })
    return httpVersion === '2.0' && body
  },
  'undici.request': async () => (await (await undici()).request(`${API}/hello`)).body.text(),
  async 'undici.Pool'() {
    const pool = new (await undici()).Pool(API)
    return (await pool.request({ method: 'GET', path: '/hello' })).body.text().finally(() => pool.destroy())
  },
  ws: () => greetingAt('ws://plain.shop.test/live'),
  'ws with TLS': () => greetingAt('wss://api.shop.test/live'),
  'nodemailer with STARTTLS': () =>
    send({ host: 'smtp.shop.test', port: 587, requireTLS: true, auth: { user: 'shop', pass: 'dummy' } }),
  'nodemailer with TLS': () => send({ host: 'smtp.shop.test', port: 465, secure: true }),
  Stripe: async () =>
    (await new Stripe('sk_test_dummy', { host: 'api.shop.test', telemetry: false }).customers.retrieve('c')).id,
  OpenAI: async () => (await new OpenAI({ apiKey: 'dummy', baseURL: `${API}/v1` }).models.retrieve('m')).id,
  Octokit: async () => (await new Octokit({ auth: 'dummy', baseUrl: API }).users.getAuthenticated()).data.id,
}

/** Counts what reaches the system's resolver and c-ares, beneath anything that JavaScript can wrap. */
export function countQueries() {
  const counter = { count: 0, stop: () => void hook.disable() }
  const hook = createHook({
    init(_, type) {
      if (/^(?:GETADDRINFOREQWRAP|GETNAMEINFOREQWRAP|QUERYWRAP)$/.test(type)) counter.count++
    },
  }).enable()
  return counter
}

export async function runAll() {
  const queries = countQueries()
  const answers = {}
  for (const [name, client] of Object.entries(clients)) answers[name] = await client().catch((error) => error.stack)
  queries.stop()
  return { answers, queries: queries.count }
}
