import { messageOf } from '../../core/errors.js'
import { Log, type LogLevel } from '../../core/log.js'
import type { ConfigFile } from './file.js'

/**
 * Calls `apply` each time the file is saved, until the returned function is called.
 * `apply` says what it did, or throws and changes nothing.
 */
export function reloadOnSave(file: ConfigFile, level: LogLevel, apply: () => Promise<string>): () => void {
  const log = new Log(level, () => 'reload')
  const watching = new AbortController()
  const reload = async (): Promise<void> => {
    try {
      log.info(await apply())
    } catch (error) {
      log.error(`${messageOf(error)} The last good routes stay.`)
    }
  }
  void file.watch(reload, watching.signal)
  return () => watching.abort()
}
