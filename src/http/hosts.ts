/** Which Host names a server answers. A page that points its own name at this address (DNS rebinding) has another. */
import { isIP } from 'node:net'
import type { Rule } from '../core/options.js'
import { canonicalHost } from '../tls/host-names.js'
import { certificateRules } from '../tls/options.js'

/** The names are those that a certificate can hold. */
export const allowedHostsRule: Rule = { ...certificateRules.hostnames, expected: 'a list of host names' }

/** Returns a test of a Host header: it passes loopback names, `ownHost` and `allowed`, and no port is compared. */
export function hostTest(ownHost: string, allowed: readonly string[] = []): (header: string | undefined) => boolean {
  const isListed = listedHostTest([ownHost, ...allowed])
  // A server that listens beyond loopback is reached by addresses that it cannot know, as through a container's port.
  const takesAddresses = !isLoopback(ownHost.toLowerCase())
  return (header) => {
    const name = hostNameIn(header)
    return name !== undefined && (isLoopback(name) || (takesAddresses && isIP(name) !== 0) || isListed(header))
  }
}

/** Returns a test of whether a Host header has one of `names`. `*.app.test` covers one label. */
export function listedHostTest(names: readonly string[]): (header: string | undefined) => boolean {
  const listed = new Set(names.map(canonicalHost))
  return (header) => {
    const name = hostNameIn(header)
    return name !== undefined && (listed.has(name) || listed.has(name.replace(/^[^.]+/, '*')))
  }
}

/** The name or address in `host:port`, in lower case and without brackets. */
export function hostNameIn(header = ''): string | undefined {
  const [, bracketed, plain] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/.exec(header.toLowerCase()) ?? []
  return bracketed === undefined ? plain : canonicalHost(bracketed)
}

export function isLoopback(name: string): boolean {
  return isIP(name) === 4 ? name.startsWith('127.') : name === '::1' || /(?:^|\.)localhost$/.test(name)
}
