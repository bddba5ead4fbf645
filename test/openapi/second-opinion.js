// Asks a server for every JSON reply of a document, and has Ajv judge each. bench/openapi/real-documents.js uses it too.
import Ajv from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'patch']

/** Resolves with how many replies fit their schema, and a line for each that does not. The server has no base path. */
export async function judgeReplies(server, document) {
  const ajv = addFormats(new Ajv({ strict: false, logger: false, unicodeRegExp: false, validateSchema: false }))
  ajv.addSchema(toJsonSchema(document), 'document')
  const wrong = []
  let valid = 0
  for (const { method, path, status, type, pointer } of jsonRepliesOf(document)) {
    const headers = { accept: type, prefer: `code=${status}` }
    const response = await fetch(server.url + path.replace(/\{[^}]+\}/g, 'x1'), { method, headers, redirect: 'manual' })
    const text = await response.text()
    const fits = ajv.getSchema(`document#${pointer}`)
    const isSent = response.status === status && response.headers.get('content-type') === type
    if (isSent && fits(JSON.parse(text))) valid++
    else wrong.push(`${method} ${path} ${status}: ${isSent ? ajv.errorsText(fits.errors) : text}`)
  }
  return { valid, wrong }
}

/** The document with no example of any kind, so that every reply must be made from its schema. */
export function withoutExamples(document) {
  const isExample = (holder, key) => /^examples?$/.test(key) && !namesOfFields.has(holder)
  const namesOfFields = new WeakSet()
  const text = JSON.stringify(document, function (key, value) {
    if (key === 'properties' && typeof value === 'object') namesOfFields.add(value)
    return isExample(this, key) ? undefined : value
  })
  return JSON.parse(text)
}

function* jsonRepliesOf(document) {
  const follow = (steps) => {
    const value = steps.reduce((holder, step) => holder?.[step], document)
    return value?.$ref ? follow(decodeURI(value.$ref).split('/').slice(1).map(unescapeStep)) : { steps, value }
  }
  for (const path of Object.keys(document.paths ?? {})) {
    const item = follow(['paths', path])
    for (const method of METHODS) {
      const keys = Object.keys(item.value[method]?.responses ?? {})
      for (const key of keys) {
        const status = key === 'default' ? 599 : Number(key.replace(/x/gi, '9'))
        const { steps, value } = follow([...item.steps, method, 'responses', key])
        if (!(status >= 200) || status === 204 || status === 304) continue
        for (const [type, { schema }] of Object.entries(value.content ?? {})) {
          if (!schema || !/[/+]json/.test(type)) continue
          const pointer = [...steps, 'content', type, 'schema'].map((step) => `/${escapeStep(step)}`).join('')
          yield { method: method.toUpperCase(), path, status, type, pointer }
        }
      }
    }
  }
}

const escapeStep = (step) => encodeURIComponent(step.replaceAll('~', '~0').replaceAll('/', '~1'))
const unescapeStep = (step) => step.replaceAll('~1', '/').replaceAll('~0', '~')

/** Rewrites what OpenAPI spells in its own way. */
function toJsonSchema(value) {
  if (Array.isArray(value)) return value.map(toJsonSchema)
  if (typeof value !== 'object' || value === null) return value
  const schema = Object.fromEntries(Object.entries(value).map(([key, each]) => [key, toJsonSchema(each)]))
  for (const key of ['$schema', '$id', 'id']) if (typeof schema[key] === 'string') delete schema[key]
  for (const [flag, bound] of Object.entries({ exclusiveMinimum: 'minimum', exclusiveMaximum: 'maximum' })) {
    if (typeof schema[flag] === 'boolean') schema[flag] = schema[flag] ? schema[bound] : undefined
  }
  if (Array.isArray(schema.required))
    schema.required = schema.required.filter((name) => !schema.properties?.[name]?.writeOnly)
  if (typeof schema.nullable !== 'boolean') return schema
  const { nullable, ...rest } = schema
  return nullable ? { anyOf: [rest, { type: 'null' }] } : rest
}
