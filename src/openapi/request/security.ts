/** Whether a request has the credentials that an operation asks for. Any value will do, and none is ever shown. */
import { joinWithOr } from '../../core/rules.js'
import { escapeControls } from '../../core/text.js'
import { getOwn } from '../../core/values.js'
import type { RecordedRequest } from '../../http/request.js'
import type { RequestBreach } from '../../http/routes/contract.js'
import { addValue, percentDecode } from '../../http/url.js'
import type { DocumentNode } from '../document/node.js'
import type { Operation } from '../document/operation.js'
import { follow } from '../document/refs.js'

interface Credential {
  readonly description: string
  readonly isGiven: boolean
  /** Its scheme for WWW-Authenticate. */
  readonly challenge?: string
}

export function checkSecurity(
  { node, document: { top } }: Operation,
  request: RecordedRequest,
): RequestBreach | undefined {
  const own = node.get('security')
  const schemes = top.get('components').get('securitySchemes')
  const ways = (own.exists ? own : top.get('security')).items().map((requirement) =>
    requirement.entries().map(([name, place]) => {
      if (!schemes.get(name).exists) throw place.error('is not among components.securitySchemes.')
      return credentialOf(follow(schemes.get(name)), request)
    }),
  )
  if (ways.length === 0 || ways.some((way) => way.every(({ isGiven }) => isGiven))) return undefined
  const lacking = ways.map((way) =>
    way.flatMap(({ description, isGiven }) => (isGiven ? [] : description)).join(' and '),
  )
  const challenges = new Set(ways.flat().flatMap(({ challenge }) => challenge ?? []))
  const got = request.headers.authorization === undefined ? 'nothing' : 'an Authorization header of another form'
  return {
    status: 401,
    headers: [...challenges].flatMap((scheme) => ['WWW-Authenticate', `${scheme} realm="api"`]),
    differences: [`credentials: expected ${escapeControls(joinWithOr([...new Set(lacking)]))}, got ${got}`],
  }
}

export function cookiesOf({ headers }: RecordedRequest): Record<string, string[]> {
  const cookies: Record<string, string[]> = {}
  for (const [, name = '', value = ''] of (headers.cookie ?? '').matchAll(/([^=;\s]+)=([^;]*)/g)) {
    addValue(cookies, name, percentDecode(value.trim().replace(/^"(.*)"$/, '$1')))
  }
  return cookies
}

function credentialOf(scheme: DocumentNode, request: RecordedRequest): Credential {
  const type = scheme.get('type')
  switch (type.value) {
    case 'apiKey':
      return apiKeyOf(scheme, request)
    case 'http':
      return authorizationOf(scheme.get('scheme').text(), request)
    case 'oauth2':
    case 'openIdConnect':
      return authorizationOf('bearer', request)
    case 'mutualTLS':
      return { description: 'a client certificate', isGiven: request.tls?.clientName !== undefined }
    default:
      throw type.mustBe('apiKey, http, oauth2, openIdConnect or mutualTLS')
  }
}

function apiKeyOf(scheme: DocumentNode, request: RecordedRequest): Credential {
  const [name, place] = [scheme.get('name').text(), scheme.get('in')]
  const values = {
    header: () => getOwn(request.headers, name.toLowerCase()),
    query: () => getOwn(request.query, name),
    cookie: () => getOwn(cookiesOf(request), name)?.[0],
  }
  const read = getOwn(values, place.text())
  if (!read) throw place.mustBe('header, query or cookie')
  return {
    description: `the ${place.value === 'query' ? 'query parameter' : place.value} ${name}`,
    isGiven: Boolean(read()),
  }
}

function authorizationOf(scheme: string, { headers }: RecordedRequest): Credential {
  const challenge = scheme.replace(/[^\w-]/g, '').replace(/^./, (first) => first.toUpperCase())
  const [, given = '', value = ''] = /^(\S+) +(\S.*)$/.exec(headers.authorization ?? '') ?? []
  const isWellFormed = !/^basic$/i.test(scheme) || Buffer.from(value, 'base64').includes(':')
  const isGiven = given.toLowerCase() === scheme.toLowerCase() && isWellFormed
  return { description: `Authorization: ${challenge} …`, isGiven, challenge }
}
