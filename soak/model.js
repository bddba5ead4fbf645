// Random orders of start, stop, reset, configure and clients, some of which are left running into the next steps.
// The model: a server is up or down, has one setting, and holds every acknowledged token exactly once.
import assert from 'node:assert/strict'
import { ContentServer, SecureContentServer, SmtpServer } from 'localserver'
import { get, send } from './clients.js'

const httpSubject = (server) => ({
  server,
  tokens: () => server.requests.map(({ path }) => path.slice(1)),
  configure: (slow) => server.serveContent(slow ? 'slow' : '', { delay: slow ? 2 : 0 }),
  call: (token) => get(server, `/${token}`),
  showsSetting: (reply) => reply === 'slow',
})

function mailSubject(server, ca) {
  return {
    server,
    tokens: () => server.outbox.map(({ subject }) => subject),
    configure: (secure) => server.configure({ tls: secure ? 'starttls' : false }),
    call: (token) => send(server, token, ca),
    showsSetting: (_, token) => server.outbox.find(({ subject }) => subject === token).secure,
  }
}

/** Returns how many acknowledged tokens were checked. */
export async function runModel(pick, steps, prefix) {
  const secure = await new SecureContentServer().start()
  const subjects = [httpSubject(new ContentServer()), httpSubject(secure), mailSubject(new SmtpServer(), secure.ca)]
  let checked = 0
  for (const subject of subjects) checked += await walk(subject, pick, Math.ceil(steps / subjects.length), prefix)
  return checked
}

async function walk({ server, tokens, configure, call, showsSetting }, pick, steps, prefix) {
  const model = { up: true, setting: false, kept: new Set(), gone: new Set() }
  const inFlight = new Set()
  let count = 0
  let checked = 0

  const client = async () => {
    const token = `${prefix}-${count++}`
    const { kept } = model
    const reply = await call(token)
    // A reset replaces the set, so a token that was in flight across one binds the model to nothing.
    kept.add(token)
    checked++
    return { token, reply }
  }
  // While the server is down its port is anyone's, so no client may still be on its way to it.
  const settle = () => Promise.all(inFlight)
  const actions = {
    async start() {
      await server.start()
      model.up = true
    },
    async stop() {
      await server.stop()
      await settle()
      model.up = false
    },
    async overlap() {
      await Promise.all([server.stop(), server.start(), server.start()])
      model.up = true
    },
    outage: async () => model.up && server.whileStopped(settle),
    async reset() {
      const gone = new Set(model.kept)
      await server.reset()
      Object.assign(model, { setting: false, kept: new Set(), gone })
    },
    async configure() {
      model.setting = !model.setting
      await configure(model.setting)
    },
    async client() {
      if (!model.up) return
      const { token, reply } = await client()
      assert.equal(showsSetting(reply, token), model.setting)
    },
    async strayClient() {
      if (!model.up) return
      const running = client()
        .catch(() => {})
        .finally(() => inFlight.delete(running))
      inFlight.add(running)
      for (let turns = pick([1, 2, 4, 8, 16]); turns > 0; turns--) await new Promise(setImmediate)
    },
  }

  const names = [...Object.keys(actions), 'start', 'client', 'client', 'strayClient', 'strayClient', 'strayClient']
  const history = []
  const { port } = await server.start()
  for (let step = 0; step < steps; step++) {
    history.push(pick(names))
    const context = `${server.constructor.name} after … ${history.slice(-12).join(', ')}`
    await actions[history.at(-1)]().catch((cause) => {
      throw new Error(context, { cause })
    })
    const recorded = tokens()
    assert.deepEqual([server.running, server.port], [model.up, port], context)
    assert.equal(new Set(recorded).size, recorded.length, `recorded twice: ${context}`)
    for (const token of model.kept) assert.ok(recorded.includes(token), `${token} is lost: ${context}`)
    for (const token of recorded)
      assert.ok(token.startsWith(`${prefix}-`) && !model.gone.has(token), `${token} does not belong: ${context}`)
  }
  await actions.stop()
  return checked
}
