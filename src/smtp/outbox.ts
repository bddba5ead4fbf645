import { messageOf } from '../core/errors.js'
import type { Journal } from '../core/journal.js'
import { Queue } from '../core/queue.js'
import { formatBytes } from '../core/text.js'
import type { SmtpReply } from './failures.js'
import type { ReceivedMail, SmtpMessage } from './message.js'

/** Awaited before a message enters the outbox. Calls never overlap, and come in the order of the ids. */
export type StoreMessage = (message: SmtpMessage) => void | Promise<void>

export interface Delivery {
  readonly mail: ReceivedMail
  readonly maxOutboxSize: number
  /** False once the server has stopped or been reset. Then nothing is recorded or answered. */
  wanted(): boolean
  /** Called in the same tick in which the message enters the outbox, so no `stop` can come between them. */
  answer(outcome: SmtpMessage | SmtpReply): void
}

/** Lets mail into a server's journal. Mails are parsed side by side, and then admitted one at a time. */
export class Outbox {
  store: StoreMessage | undefined
  readonly #journal: Journal<SmtpMessage>
  readonly #queue = new Queue()

  constructor(journal: Journal<SmtpMessage>) {
    this.#journal = journal
  }

  /** The refusal for a message of this size, if the outbox has no room for it. */
  checkRoom(size: number, maxOutboxSize: number): SmtpReply | undefined {
    if (this.#journal.bytes + size <= maxOutboxSize) return undefined
    const limit = `maxOutboxSize is ${formatBytes(maxOutboxSize)}`
    return { code: 452, text: `4.3.1 The outbox has no room for this message (${limit}). Clear it or raise the limit` }
  }

  async deliver({ mail, maxOutboxSize, wanted, answer }: Delivery): Promise<void> {
    const withId = await prepare(mail)
    await this.#queue.run(async () => {
      if (!wanted()) return
      const full = this.checkRoom(mail.raw.length, maxOutboxSize)
      if (full) return answer(full)
      const message = withId(this.#journal.nextId())
      try {
        if (this.store) await this.store(message)
      } catch (error) {
        return answer({ code: 451, text: `The message could not be stored: ${messageOf(error)}` })
      }
      if (!wanted()) return
      this.#journal.add(message)
      answer(message)
    })
  }

  /** Accepted mail is never dropped, so no limit applies. Calls that overlap keep their order. */
  restore(mail: ReceivedMail): Promise<SmtpMessage> {
    return this.#queue.run(async () => {
      const message = (await prepare(mail))(this.#journal.nextId())
      this.#journal.add(message)
      return message
    })
  }
}

/** The parser is by far the largest part of the code, so it loads with the first mail and not with the server. */
async function prepare(mail: ReceivedMail): Promise<(id: number) => SmtpMessage> {
  const { prepareMessage } = await import('./recorded-message.js')
  return prepareMessage(mail)
}
