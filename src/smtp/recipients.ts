import type { SmtpReply } from './failures.js'

const MAX_RECIPIENTS = 10_000

/** A command may have 16 KiB, so the count alone would allow 160 MiB. */
const MAX_CHARACTERS = 4 * 2 ** 20

const TOO_MANY: SmtpReply = { code: 452, text: '4.5.3 Error: too many recipients' }

/** The accepted recipients of one mail, as the client gave them. smtp-server's own list merges repeats. */
export class Recipients {
  readonly addresses: string[] = []
  #characters = 0

  /** Adds the address of `command`, unless there is no room or `decide` refuses it. */
  async offer(
    address: string,
    command: string,
    decide: () => Promise<SmtpReply | undefined>,
  ): Promise<SmtpReply | undefined> {
    if (this.addresses.length >= MAX_RECIPIENTS || this.#characters + command.length > MAX_CHARACTERS) return TOO_MANY
    const refusal = await decide()
    if (refusal) return refusal
    this.addresses.push(address)
    this.#characters += command.length
    return undefined
  }
}
