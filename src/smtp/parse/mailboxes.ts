import { parseAddressHeader } from 'mailparser'
import { withUnicodeDomain } from '../address.js'
import type { ParsedAddress, ParsedAddresses } from './parsed-mail.js'

type AddressHeader = ParsedAddresses | ParsedAddresses[] | undefined

interface Mailbox {
  name: string
  address: string
}

/** A user of the sender's own machine, such as `root`. */
const BARE_NAME = /^(?!undisclosed)[\p{L}\d][\p{L}\d_.+-]*$/iu

/** The addresses of a header, with the members of each group in its place. */
export function addressesIn(header: AddressHeader): string[] {
  return mailboxesIn(header)
    .map(({ address }) => address)
    .filter(Boolean)
}

/** The address is empty where the header gives only a name. */
export function mailboxesIn(header: AddressHeader): Mailbox[] {
  const mailboxes: Mailbox[] = []
  const add = ({ name, address = '', group }: ParsedAddress, wasEncoded = false): void => {
    if (group) for (const member of group) add(member, wasEncoded)
    else if (address) mailboxes.push({ name, address: withUnicodeDomain(address) })
    // mailparser takes an address that the sender encoded along with its name for a display name, and a bare name too.
    else if (name.includes('@') && !wasEncoded) for (const each of parseAddressHeader(name).value) add(each, true)
    else mailboxes.push(BARE_NAME.test(name) ? { name: '', address: name } : { name, address })
  }
  for (const { value } of Array.isArray(header) ? header : header ? [header] : []) for (const entry of value) add(entry)
  return mailboxes
}
