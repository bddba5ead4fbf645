import { isIP } from 'node:net'
import { domainToASCII } from 'node:url'

/** A name or address as a URL spells it: in lower case and Punycode, and IPv6 in short hex with no zone. */
export function canonicalHost(name: string): string {
  if (isIP(name) !== 6) return domainToASCII(name) || name
  return new URL(`http://[${name.replace(/%.*/, '')}]`).hostname.slice(1, -1)
}
