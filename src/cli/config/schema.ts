/** The build writes this to dist/schema.json, for editors. */
import type { JsonSchema } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { routeRule } from '../../http/routes/route-data.js'
import { KINDS, typeRule } from './kinds.js'
import { commonRules, ENTRY_NAME, MAX_ENTRIES, OWN_KEY } from './rules.js'
import { REFERENCE } from './variables.js'

const ROUTES = { type: 'array', items: { $ref: '#/definitions/route' } }

export async function configSchema(): Promise<JsonSchema> {
  const definitions: Record<string, unknown> = {
    reference: { type: 'string', pattern: REFERENCE.source },
    route: withReferences(routeRule.schema as JsonSchema),
  }
  for (const [type, load] of Object.entries(KINDS)) {
    const { rules } = await load()
    const shape = withReferences(is.shape(rules).schema as JsonSchema)
    const properties = {
      type: { const: type },
      ...(shape.properties as object),
      ...(rules.routes && { routes: ROUTES }),
    }
    definitions[type] = { ...shape, properties }
  }
  const entry = {
    type: 'object',
    required: ['type'],
    properties: { type: typeRule.schema },
    // Unlike anyOf, this makes an editor offer and complain of the options of one type alone.
    allOf: Object.keys(KINDS).map((type) => ({
      if: { required: ['type'], properties: { type: { const: type } } },
      // biome-ignore lint/suspicious/noThenProperty: a keyword of JSON Schema
      then: { $ref: `#/definitions/${type}` },
    })),
  }
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'localserver config',
    type: 'object',
    properties: {
      ...(withReferences(is.shape(commonRules).schema as JsonSchema).properties as object),
      servers: {
        description: 'For localserver up: the servers and processes to start, by name.',
        type: 'object',
        minProperties: 1,
        maxProperties: MAX_ENTRIES,
        propertyNames: { pattern: ENTRY_NAME.source },
        additionalProperties: entry,
      },
      routes: { description: 'For localserver mock: the routes to serve.', ...ROUTES },
    },
    patternProperties: { [OWN_KEY.source]: {} },
    additionalProperties: false,
    oneOf: [{ required: ['servers'] }, { required: ['routes'] }],
    definitions,
  }
}

/** Lets `${NAME}` stand wherever a number, a switch, a choice or text of some form may. */
function withReferences(schema: JsonSchema): JsonSchema {
  const { type, properties, items, anyOf } = schema
  if (schema.enum || schema.pattern || type === 'integer' || type === 'number' || type === 'boolean') {
    return { anyOf: [schema, { $ref: '#/definitions/reference' }] }
  }
  const each = Object.entries(properties ?? {}).map(([name, inner]) => [name, withReferences(inner as JsonSchema)])
  return {
    ...schema,
    ...(each.length > 0 && { properties: Object.fromEntries(each) }),
    ...(items !== undefined && { items: withReferences(items as JsonSchema) }),
    ...(anyOf !== undefined && { anyOf: (anyOf as JsonSchema[]).map(withReferences) }),
  }
}
