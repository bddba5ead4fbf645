import { parseAddressHeader } from 'mailparser'
import { withUnicodeDomain } from '../address.js'
import type { ParsedAddress, ParsedAddresses } from './parsed-mail.js'

type AddressHeader = ParsedAddresses | ParsedAddresses[] | undefined

/** A user of the sender's own machine, such as `root`. */
const BARE_NAME = /^(?!undisclosed)[\p{L}\d][\p{L}\d_.+-]*$/iu

/** The addresses of a header, with the members of each group in its place. */
export function addressesIn(header: AddressHeader): string[] {
  return mailboxesIn(header).flatMap(({ address }) => address || [])
}

export function mailboxesIn(header: AddressHeader): ParsedAddress[] {
  return [header ?? []]
    .flat()
    .flatMap(({ value }) => value.flatMap(membersOf))
    .flatMap(withAddress)
    .map(({ name, address = '' }) => ({ name, address: withUnicodeDomain(address) }))
}

function membersOf(entry: ParsedAddress): ParsedAddress[] {
  return entry.group?.flatMap(membersOf) ?? [entry]
}

/** mailparser takes a bare name for a display name, and so too an address that the sender encoded along with its name. */
function withAddress(mailbox: ParsedAddress): ParsedAddress[] {
  const { name, address } = mailbox
  if (address) return [mailbox]
  if (name.includes('@')) return parseAddressHeader(name).value.flatMap(membersOf)
  return [BARE_NAME.test(name) ? { name: '', address: name } : mailbox]
}
