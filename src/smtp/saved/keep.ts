import { messageOf } from '../../core/errors.js'
import { Log, type LogLevel } from '../../core/log.js'
import type { SmtpServer } from '../smtp-server.js'
import { MailFolder } from './folder.js'

/** Fills the outbox from the folder, and has each new mail saved there before its sender sees 250. */
export async function keepMail(server: SmtpServer, path: string, level: LogLevel | undefined): Promise<void> {
  const log = new Log(level, () => 'saved mail')
  const folder = new MailFolder(path)
  for (const mail of await folder.read((file, reason) => log.error(`Skipped ${file}: ${reason}`))) {
    await server.restoreMessage(mail)
  }
  server.storeWith((message) => folder.save(message))
  server.journal.subscribe(({ type }) => {
    try {
      if (type === 'cleared') folder.putAside()
    } catch (error) {
      log.error(`Cannot move the cleared mail out of ${path}, so it will be read again: ${messageOf(error)}`)
    }
  })
}
