import { isMultipartType, parseMediaType } from '../../core/media-type.js'
import { escapeControls, show } from '../../core/text.js'
import { getOwn } from '../../core/values.js'
import type { RequestBreach } from '../../http/routes/contract.js'
import type { RequestReader } from '../../http/routes/request-reader.js'
import { bodyCheckFor } from '../body.js'
import { contentFor, contentsOf } from '../document/content.js'
import { type Operation, paramNameOf } from '../document/operation.js'
import type { FoundOperation } from '../document/operation-table.js'
import { follow } from '../document/refs.js'
import { choiceLine } from '../schema/wording.js'
import { checkForm, textsForFiles } from './form.js'
import { Parameter } from './parameter.js'
import { checkSecurity, cookiesOf } from './security.js'

const READING = { mode: 'request' } as const

/** OpenAPI describes these headers in other ways, and says to ignore a parameter that has such a name. */
const NO_PARAMETERS = /^header (?:accept|content-type|authorization)$/i

const parametersByOperation = new WeakMap<Operation, Parameter[]>()

/** How a request breaks its operation, if it does. Throws for what cannot be checked. */
export function checkRequest(found: FoundOperation, incoming: RequestReader): RequestBreach | undefined {
  const unauthorised = checkSecurity(found.operation, incoming.request)
  const differences = [...checkParameters(found, incoming), ...checkBody(found.operation, incoming)]
  if (unauthorised) return { ...unauthorised, differences: [...unauthorised.differences, ...differences] }
  return differences.length > 0 ? { status: 400, headers: [], differences } : undefined
}

function checkParameters({ operation, params }: FoundOperation, { request }: RequestReader): string[] {
  const parameters = parametersOf(operation)
  const declaredIn = (place: string): Set<string> =>
    new Set(parameters.flatMap((each) => (each.place === place ? each.name : [])))
  const inQuery = declaredIn('query')
  return parameters.flatMap((parameter) => {
    const { place, name } = parameter
    if (place === 'query') return parameter.checkFields(request.queries, inQuery)
    if (place === 'cookie') return parameter.checkFields(cookiesOf(request), declaredIn(place))
    if (place === 'header') return parameter.checkText(getOwn(request.headers, name.toLowerCase()))
    // A param that the path lacks is a slip of the document, which no client could mend.
    const text = getOwn(params, paramNameOf(name))
    return text === undefined ? [] : parameter.checkText(text)
  })
}

function parametersOf(operation: Operation): Parameter[] {
  const make = (): Parameter[] =>
    operation.parameters.flatMap((node) => {
      const [place, name] = [node.get('in').text(), node.get('name').text()]
      if (!['query', 'cookie', 'header', 'path'].includes(place))
        throw node.get('in').mustBe('query, header, path or cookie')
      return NO_PARAMETERS.test(`${place} ${name}`)
        ? []
        : new Parameter(place, name, node, operation.document.schemas, READING)
    })
  const parameters = parametersByOperation.get(operation) ?? make()
  parametersByOperation.set(operation, parameters)
  return parameters
}

function checkBody({ node, document: { schemas } }: Operation, incoming: RequestReader): string[] {
  const requestBody = follow(node.get('requestBody'))
  const contents = contentsOf(requestBody)
  const header = incoming.request.headers['content-type']
  const { type } = parseMediaType(header)
  const content = contentFor(contents, type)
  const bytes = incoming.read('bytes')
  if ('problem' in bytes) return [`body: ${escapeControls(bytes.problem)}`]
  if (bytes.value.length === 0) {
    if (!requestBody.get('required').flag()) return []
    // A form with no fields and an empty file are bodies too, and only their type shows that.
    if (!content || header === undefined) return ['body: expected a value, got nothing']
  }
  if (contents.length === 0) {
    const text = bytes.value.toString('utf8', 0, 1000)
    return /^(?:\{\}|null|"")?\s*$/.test(text) ? [] : [`body: expected nothing, got ${show(text)}`]
  }
  if (!content)
    return [
      choiceLine(
        'header content-type',
        contents.map((each) => each.type),
        header,
      ),
    ]
  if (!isMultipartType(type)) return bodyCheckFor(content, header ?? '', schemas, READING)?.(bytes.value) ?? []
  const form = incoming.read('form')
  if ('problem' in form) return [`body: ${escapeControls(form.problem)}`]
  const schema = schemas.of(content.node.get('schema'), READING)
  return [
    ...textsForFiles(form.value, schema, schemas),
    ...checkForm(form.value, schema, content.node.get('encoding'), schemas),
  ]
}
