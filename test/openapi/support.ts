import { join } from 'node:path'
import { ContentServer } from 'localserver'
import { call, postJson } from '../support/http.js'
import { started } from '../support/programs.js'

export const BILLING = join(import.meta.dirname, '../../examples/config/billing.yaml')

export const CHARGE = { amount: 500, currency: 'eur', card: '4242' }

/** A server that no fixture verifies, since these tests break documents on purpose. */
export async function serving(document, options = {}, serverOptions = {}) {
  return (await started(new ContentServer(serverOptions))).openapi(document, options)
}

export const documentOf = (paths, more = {}) => ({ openapi: '3.1.0', paths, ...more })

export const jsonContent = (schema) => ({ content: { 'application/json': { schema } } })

/** A document in which POST /in takes the schema, and GET /out answers with it. */
export const aroundSchema = (schema, schemas = {}) =>
  documentOf(
    {
      '/in': { post: { requestBody: jsonContent(schema) } },
      '/out': { get: { responses: { 200: jsonContent(schema) } } },
    },
    { components: { schemas } },
  )

export const ref = (name) => ({ $ref: `#/components/schemas/${name}` })

/** The differences that the server finds in a request, which are none if it takes it. */
export async function differencesIn(server, path, init = {}) {
  const response = await call(server, path, init)
  const text = await response.text()
  return response.ok ? [] : response.status > 401 ? [text] : text.trimEnd().split('\n  ').slice(1)
}

export const differencesInJson = (server, value) => differencesIn(server, '/in', postJson(value))

/** What `verify()` says, or an empty string. */
export function problemsOf(server) {
  try {
    server.verify()
    return ''
  } catch (error) {
    return error.message
  }
}
