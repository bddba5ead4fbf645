/** Finds the file that a path such as `users/{id}.json` names for one request. */
import { realpath, stat } from 'node:fs/promises'
import { dirname, relative, sep } from 'node:path'
import { isInside } from '../../core/paths.js'
import { show } from '../../core/text.js'
import { compileText, type Params } from './places.js'

export interface FoundFile {
  path: string
  /** Why the params may not have this path, or that it is no file. */
  problem?: string | undefined
}

/** `template` is absolute. Undefined if it has none of `names`. */
export function compileFilePath(
  template: string,
  names: readonly string[],
): ((params: Params) => Promise<FoundFile>) | undefined {
  let start = template.length
  const fill = compileText(template, names, ({ index }) => {
    start = Math.min(start, index)
    return (value) => value
  })
  if (!fill) return undefined
  const folder = dirname(template.slice(0, start + 1))
  const fixedSegments = relative(folder, template).split(sep)
  const isHidden = (way: string): boolean =>
    way.split(/[\\/]/).some((segment) => segment.startsWith('.') && !fixedSegments.includes(segment))

  return async (params) => {
    if (await isFile(template)) return { path: template }
    const path = fill(params)
    const refused = { path, problem: `a param cannot name a dotfile, or lead out of ${show(folder)}` }
    if (isHidden(path.slice(folder.length))) return refused
    if (!(await isFile(path))) return { path, problem: `there is no file ${show(path)}` }
    const [realFolder, realPath] = await Promise.all([realpath(folder), realpath(path)])
    return isInside(realFolder, realPath) && !isHidden(relative(realFolder, realPath)) ? { path } : refused
  }
}

async function isFile(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isFile() === true
}
