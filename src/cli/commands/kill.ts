import { messageOf } from '../../core/errors.js'
import { filesOf, listStatuses, terminate } from '../../process/named/registry.js'
import type { StateOptions } from '../../process/options.js'
import type { Command } from '../command.js'
import { filesOfKnown, stateFlags } from '../named.js'
import { complain, note, print } from '../terminal.js'

export const command: Command<StateOptions> = {
  description: 'Ends a named process with all that it started, or every named process of this project.',
  argument: { name: 'NAME' },
  flags: stateFlags,
  json: 'a list of { "name", "wasRunning" }',
  examples: [
    ['redis', 'End one'],
    ['', 'End them all'],
  ],
  async run({ options, argument }) {
    const targets = argument
      ? [await filesOfKnown(argument, options)]
      : (await listStatuses(options)).map(({ name }) => filesOf(name, options))
    // If one process cannot be ended, the others are still ended.
    const outcomes = await Promise.allSettled(
      targets.map(async (files) => ({ name: files.name, wasRunning: await terminate(files) })),
    )
    const ended = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? outcome.value : []))
    if (options.json) print(JSON.stringify(ended))
    else if (targets.length === 0) note('There are no named processes.')
    else for (const { name, wasRunning } of ended) print(`${name} ${wasRunning ? 'was ended' : 'was not running'}`)
    for (const outcome of outcomes) if (outcome.status === 'rejected') complain(messageOf(outcome.reason))
    return ended.length === targets.length ? 0 : 1
  },
}
