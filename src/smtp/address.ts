import { domainToUnicode } from 'node:url'
import { type ExpectedText, fitsText } from '../core/expected.js'

const LONGEST_DOMAIN = 255

const SOURCE_ROUTE = /(?:@[^ <>:]+:)?/.source
const LOCAL_PART = /(?:"(?:[^"\\]|\\.)*"|[^ <>@"])+/.source
const DOMAIN = /(?:\[[^ [\]\\]+\]|[^ <>@"[\]]+)/.source
const PATH = new RegExp(`^ *<(?:${SOURCE_ROUTE}(${LOCAL_PART}(?:@${DOMAIN})?))?>( .*)?$`, 's')

/**
 * Reads what follows `MAIL FROM:` or `RCPT TO:`. It takes every form of RFC 5321 and 6531, and the bare names that
 * local programs use. The null sender gives an empty address.
 */
export function parseEnvelopeAddress(text: string): { address: string; parameters: string } | undefined {
  const found = /[\p{Cc}\ufffd]/u.test(text) ? null : PATH.exec(text)
  if (!found) return undefined
  // The address is copied, since a slice would keep its whole command in the outbox.
  return { address: withUnicodeDomain(Buffer.from(found[1] ?? '').toString()), parameters: found[2] ?? '' }
}

/** A key that is equal for every spelling of one address. */
export function addressKey(address: string): string {
  return withUnicodeDomain(address).toLowerCase().normalize()
}

/** A string matches whatever its case, and whichever way an international domain is spelt. */
export function fitsAddress(expected: ExpectedText, address: string): boolean {
  return typeof expected === 'string' ? addressKey(expected) === addressKey(address) : fitsText(expected, address)
}

/** Clients turn `bücher.test` into Punycode on the way out. A test expects the address that it wrote. */
export function withUnicodeDomain(address: string): string {
  const start = address.lastIndexOf('@') + 1
  const domain = address.slice(start)
  if (start === 0 || domain.length > LONGEST_DOMAIN || !/(?:^|\.)xn--/i.test(domain)) return address
  return address.slice(0, start) + (domainToUnicode(domain) || domain)
}
