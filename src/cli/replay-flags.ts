/** The flags of `localserver mock` for a HAR file. */
import { type ReplayOptions, replayRules } from '../har/options.js'
import type { FlagsFor } from './flags.js'
import { listFlag } from './list-flags.js'

export const replayFlags: FlagsFor<ReplayOptions> = {
  upstream: { value: 'ORIGIN', rule: replayRules.upstream, help: 'With a HAR file: the server to record from' },
  record: { value: 'MODE', rule: replayRules.record, help: 'What to record: never (default), missing or all' },
  redact: listFlag('redact', replayRules.redact, 'NAMES', 'More names whose values are secret'),
  keep: listFlag('keep', replayRules.keep, 'NAMES', 'Names whose values are no secret'),
  ignore: listFlag('ignore', replayRules.ignore, 'NAMES', 'Names that take no part in matching'),
  matchHeaders: listFlag('match-headers', replayRules.matchHeaders, 'NAMES', 'Headers that take part in it'),
  maxFileSize: {
    value: 'BYTES',
    rule: replayRules.maxFileSize,
    help: 'The largest HAR file (256 MiB) or document (64 MiB)',
  },
}
