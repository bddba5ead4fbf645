/** Keeps the routes that come through the API to the files inside the inspector's root. */
import { realpath, stat } from 'node:fs/promises'
import { resolve } from 'node:path'
import { isInside } from '../../core/paths.js'
import { show } from '../../core/text.js'
import type { RouteReply } from '../../http/routes/route-data.js'
import { ApiError } from './errors.js'

/** The reply with its file, if it has one, found from `root`. Throws for a file that it may not read. */
export async function confineFile<Reply extends RouteReply>(reply: Reply, root: string | undefined): Promise<Reply> {
  const { file } = reply
  if (file === undefined) return reply
  if (root === undefined) {
    const message = `A route cannot read ${show(file)}: this inspector has no root folder. Give it one, or send the content as body.`
    throw new ApiError('FILE_NOT_ALLOWED', message)
  }
  const path = resolve(root, file)
  await refuseOutside(root, path, file)
  return { ...reply, file: path }
}

/** A link can appear at any time, and params can change the path, so each request looks again. */
export async function checkFileInRoot(root: string, path: string): Promise<void> {
  await refuseOutside(root, path, path)
  const stats = await stat(path).catch(() => undefined)
  // Opening a pipe would block a thread until someone writes to it.
  if (stats && !stats.isFile() && !stats.isDirectory()) throw new Error(`${show(path)} is not a file`)
}

/** A file that is not there yet is allowed, as it is for any route. */
async function refuseOutside(root: string, path: string, shown: string): Promise<void> {
  const leadsInside = async (): Promise<boolean> => isInside(await realpath(root), await realpath(path))
  if (!path.includes('\0') && isInside(root, path) && (await leadsInside().catch(() => true))) return
  throw new ApiError('FILE_NOT_ALLOWED', `A route cannot read ${show(shown)}: it leads outside ${show(root)}.`)
}
