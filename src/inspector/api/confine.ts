import { realpath, stat } from 'node:fs/promises'
import { isAbsolute, relative, resolve, sep } from 'node:path'
import { show } from '../../core/text.js'
import type { RouteData } from '../../http/routes/route-data.js'
import { ApiError } from './errors.js'

/** The settings that make a route serve `file` only while it lies inside `root`. */
export async function confineFile(file: string, root: string | undefined): Promise<Pick<RouteData, 'file' | 'handle'>> {
  if (root === undefined) {
    const message = `A route cannot read ${show(file)}: this inspector has no root folder. Give it one, or send the content as body.`
    throw new ApiError('FILE_NOT_ALLOWED', message)
  }
  const path = resolve(root, file)
  const outside = (): ApiError =>
    new ApiError('FILE_NOT_ALLOWED', `A route cannot read ${show(file)}: it leads outside ${show(root)}.`)
  const leadsInside = async (): Promise<boolean> => isInside(await realpath(root), await realpath(path))
  // A file that is not there yet is allowed, as it is for any route.
  if (file.includes('\0') || !isInside(root, path) || !(await leadsInside().catch(() => true))) throw outside()
  return {
    file: path,
    // A link can appear at any time, so each request looks again. An empty result leaves the reply to the route.
    handle: async () => {
      if (!(await leadsInside())) throw outside()
      if (!(await stat(path)).isFile()) throw new Error(`${show(file)} is not a file`)
      return {}
    },
  }
}

function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path)
  return way.split(sep)[0] !== '..' && !isAbsolute(way)
}
