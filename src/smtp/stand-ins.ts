/** smtp-server refuses some harmless things that clients say. It gets a stand-in for each. */

/** In the place of an empty user name or token. No client sends this private character. */
export const NOTHING = '\u{10fffd}'

/** Rewrites the lines of one conversation. */
export class StandIns {
  #method = ''
  #answers = 0

  /** `challenged` says that the line answers a login challenge. */
  lineFor(line: string, challenged: boolean): string {
    if (challenged) return this.#answerFor(line.trim())
    const [verb = '', argument, answer, ...rest] = line.trim().split(/\s+/)
    // A client's name is not recorded, and some tools send one with spaces.
    if (/^(?:EHLO|HELO)$/i.test(verb) && argument) return `${verb} client`
    if (!/^AUTH$/i.test(verb) || !argument) return line
    this.#method = argument.toUpperCase()
    this.#answers = 0
    return answer && rest.length === 0 ? `${verb} ${argument} ${this.#answerFor(answer)}` : line
  }

  #answerFor(answer: string): string {
    if (this.#answers++ > 0 || answer === '*') return answer
    const sent = Buffer.from(answer, 'base64').toString()
    if (this.#method === 'LOGIN') return sent === '' ? toBase64(NOTHING) : answer
    if (this.#method !== 'XOAUTH2') return answer
    const fields = sent.split('\x01').map((field) => field.replace(/^(user=|auth=bearer) *$/i, `$1 ${NOTHING}`))
    return toBase64(fields.join('\x01'))
  }
}

function toBase64(text: string): string {
  return Buffer.from(text).toString('base64')
}
