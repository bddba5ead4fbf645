import { isIP } from 'node:net'
import { show } from '../core/text.js'
import { ApiError } from './api/errors.js'

/**
 * Keeps other web sites out. Listening on loopback does not: a page in the developer's browser can send requests
 * here, and can read the answers if it points its own name at this address (DNS rebinding).
 */
export function refuseForeigners({ headers, method, url }: Request, ownHost: string): void {
  const host = headers.get('host')?.toLowerCase()
  if (host === undefined || !isOwnHost(host, ownHost.toLowerCase())) {
    const message = `The inspector does not answer to the Host ${show(host ?? '')}. Call it by localhost or by the address that it listens on.`
    throw new ApiError('FOREIGN_HOST', message)
  }
  const origin = headers.get('origin')
  // A browser sends no Origin for an image or a script, but it does say whether another site asked for it.
  const isFromElsewhere = /^(?:cross|same)-site$/.test(headers.get('sec-fetch-site') ?? '')
  const followsLink = method === 'GET' && headers.get('sec-fetch-dest') === 'document' && new URL(url).pathname === '/'
  if (origin === null ? isFromElsewhere && !followsLink : origin.toLowerCase() !== `http://${host}`) {
    const message = `The inspector refuses requests from other web pages${origin ? `, such as ${show(origin)}` : ''}. Call it from your test's own process.`
    throw new ApiError('FOREIGN_ORIGIN', message)
  }
}

/** The port is not compared, since a tunnel or a container may map it. */
function isOwnHost(header: string, ownHost: string): boolean {
  const [, bracketed, plain] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/.exec(header) ?? []
  const name = bracketed ?? plain
  if (name === undefined) return false
  return name === ownHost || isLoopback(name) || (isIP(name) !== 0 && !isLoopback(ownHost))
}

function isLoopback(name: string): boolean {
  return isIP(name) === 4 ? name.startsWith('127.') : name === '::1' || /(?:^|\.)localhost$/.test(name)
}
