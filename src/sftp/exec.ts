import type { Writable } from 'node:stream'
import type { ServerChannel } from 'ssh2'
import { messageOf } from '../core/errors.js'
import { showExpected } from '../core/expected.js'
import { show } from '../core/text.js'
import { toBuffer } from '../core/values.js'
import { Refusal } from '../transfer/refusal.js'
import type { FileContent } from '../transfer/server-files.js'
import type { Visit } from '../transfer/visit.js'
import type { ExecReply, ExecScript } from './exec-script.js'

/** What a shell gives for a command that it cannot find. */
const NOT_FOUND = 127

/** Plays what `exec()` scripted for a command. What the client sends as input is thrown away. */
export async function answerCommand(
  visit: Visit,
  commands: ExecScript,
  command: string,
  channel: ServerChannel,
): Promise<void> {
  channel.resume()
  const { stdout, stderr, code } = await visit
    .perform({ type: 'exec', command }, () => scriptedReply(commands, command))
    .catch((error): ExecReply => ({ stderr: `localserver: ${messageOf(error)}\n`, code: NOT_FOUND }))
  // In the other order, ssh2 sends a part of a long stdout again while stderr waits for the client's window.
  await write(channel.stderr, stderr)
  await write(channel, stdout)
  channel.exit(code ?? 0)
  channel.end()
}

function scriptedReply(commands: ExecScript, command: string): ExecReply {
  const reply = commands.replyTo(command)
  if (reply) return reply
  const scripted = commands.script.map(({ match }) => showExpected(match)).join(', ')
  const advice = /^scp .*-\w*[tf]\b/.test(command)
    ? 'The old scp protocol is not offered, so use SFTP'
    : `exec() has scripted ${scripted || 'none'}`
  throw new Refusal('missing', `The command ${show(command)} is not scripted. ${advice}`)
}

function write(stream: Writable, content: FileContent = ''): Promise<unknown> {
  return new Promise((resolve) => stream.write(typeof content === 'string' ? content : toBuffer(content), resolve))
}
