import { OptionError } from '../core/errors.js'
import { type ExpectedText, expectedTextRule } from '../core/expected.js'
import { FailureScript } from '../core/failure-script.js'
import { checkOptions, type Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import { fitsAddress } from './address.js'

/** What `fail()` scripts. With none of `code`, `message`, `delay` and `drop`, it is a permanent refusal. */
export interface SmtpFailure {
  /** The reply to replace. `connect` is the greeting, and `data` is the reply to the whole message. */
  at: 'connect' | 'auth' | 'mail' | 'rcpt' | 'data'
  /** 400 to 599. Default: 554 at `connect` and `data`, 535 at `auth`, 550 at `mail` and `rcpt`. */
  code?: number | undefined
  /** The text of the reply. It may have several lines, and may start with an enhanced code such as `4.7.1`. */
  message?: string | undefined
  /** Only for this user at `auth`, sender at `mail`, or recipient at `rcpt` and `data`. */
  address?: ExpectedText | undefined
  /** How often it happens. Default: until `reset()`. */
  times?: number | undefined
  /** Milliseconds to wait first. By itself it makes the server slow, and refuses nothing. */
  delay?: number | undefined
  /** Closes the connection: with no reply, or after it if `code` or `message` is given. */
  drop?: boolean | undefined
}

export type SmtpStage = SmtpFailure['at']

export interface SmtpReply {
  readonly code: number
  readonly text: string
}

export const failureRules: Rules<SmtpFailure> = {
  at: is.required(is.oneOf('connect', 'auth', 'mail', 'rcpt', 'data')),
  code: is.integer(400, 599),
  message: is.text,
  address: expectedTextRule,
  times: is.limit,
  delay: is.duration,
  drop: is.boolean,
}

const REFUSALS: Record<SmtpStage, SmtpReply> = {
  connect: { code: 554, text: 'Connection refused' },
  auth: { code: 535, text: 'Login refused' },
  mail: { code: 550, text: 'Sender refused' },
  rcpt: { code: 550, text: 'Recipient refused' },
  data: { code: 554, text: 'Message refused' },
}

/** RFC 3463's code for a reply, where the one that smtp-server picks belongs to another stage. */
const ENHANCED_CODES: Record<SmtpStage, Record<number, string>> = {
  connect: {},
  auth: { 450: '4.7.0', 452: '4.7.0', 550: '5.7.1', 551: '5.7.1', 552: '5.7.1', 553: '5.7.1', 554: '5.7.1' },
  mail: { 450: '4.1.8', 452: '4.3.1', 550: '5.1.8', 551: '5.1.8', 552: '5.3.4', 553: '5.1.7', 554: '5.7.1' },
  rcpt: { 554: '5.7.1' },
  data: { 550: '5.7.1', 551: '5.7.1', 553: '5.7.1' },
}

/** An enhanced code at the start of a reply's text. */
export const ENHANCED_CODE = /^[245]\.\d{1,3}\.\d{1,3}(?=\s|$)/

export class ScriptedFailures extends FailureScript<SmtpFailure> {
  add(failure: SmtpFailure): void {
    checkOptions('fail()', failure, failureRules)
    if (failure.at === 'connect' && failure.address !== undefined) {
      throw new OptionError('fail()', ['address'], 'address cannot go with at: "connect", where none is known yet.')
    }
    this.append(failure)
  }

  take(stage: SmtpStage, addresses: readonly string[]): SmtpFailure | undefined {
    return this.takeOne(
      ({ at, address }) =>
        at === stage && (address === undefined || addresses.some((each) => fitsAddress(address, each))),
      ({ address }) => address !== undefined,
    )
  }
}

/** The reply that a failure sends, if it sends one. */
export function refusalOf({ at, code, message, delay, drop }: SmtpFailure): SmtpReply | undefined {
  if (code === undefined && message === undefined && (delay !== undefined || drop)) return undefined
  const usual = code !== undefined && code < 500 ? 'Try again later' : REFUSALS[at].text
  const reply = { code: code ?? REFUSALS[at].code, text: message ?? usual }
  const enhanced = ENHANCED_CODES[at][reply.code]
  return enhanced && !ENHANCED_CODE.test(reply.text) ? { ...reply, text: `${enhanced} ${reply.text}` } : reply
}
