import { type ExpectedText, expectedTextRule, fitsText } from '../core/expected.js'
import { checkOptions, checkValue, type Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import { contentRule, type FileContent } from '../transfer/server-files.js'

/** What a scripted SSH command prints, and how it ends. */
export interface ExecReply {
  stdout?: FileContent | undefined
  stderr?: FileContent | undefined
  /** The exit code. Default 0. */
  code?: number | undefined
}

const replyRules: Rules<ExecReply> = { stdout: contentRule, stderr: contentRule, code: is.integer(0, 255) }

/** The commands that `exec()` scripted, oldest first. */
export class ExecScript {
  /** The array is replaced and never changed, so a snapshot can simply keep it. */
  script: readonly (ExecReply & { match: ExpectedText })[] = []

  add(match: ExpectedText, reply: ExecReply): void {
    checkValue('exec()', 'match', match, expectedTextRule)
    checkOptions('exec()', reply, replyRules)
    this.script = [...this.script, { ...reply, match }]
  }

  /** The newest that fits wins. */
  replyTo(command: string): ExecReply | undefined {
    return this.script.findLast(({ match }) => fitsText(match, command))
  }
}
