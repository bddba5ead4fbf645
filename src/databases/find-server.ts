import { execFile } from 'node:child_process'
import { readdirSync, realpathSync, statSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { LocalServerError } from '../core/errors.js'
import { joinWithOr } from '../core/rules.js'
import { escapeControls, indent, truncate } from '../core/text.js'
import { orNull } from '../core/values.js'
import { findProgram, foldersOnPath } from '../process/system/find-program.js'
import { naturalOrder } from './natural-order.js'
import type { ProgramOptions } from './options.js'

/** Where one kind of server may be installed. */
export interface ServerSearch {
  readonly title: string
  /** The names of its program, best first. */
  readonly programs: readonly string[]
  /** Where distributions put it. A `*` stands for part of one name, and the highest version goes first. */
  readonly folders: readonly string[]
  /** Completes "Install it with …". */
  readonly install: string
  /** An npm package that ships it. */
  readonly npm?: { readonly name: string; folder(): string | undefined }
  /** The text that holds a program's version. It throws if the program is of no use. Default: what `--version` prints. */
  describe?(path: string): Promise<string>
}

export interface FoundServer {
  readonly path: string
  /** The text that its version was read from. */
  readonly description: string
  readonly major: number
  /** Changes when the program is replaced. */
  readonly identity: string
}

const COMMON_FOLDERS = [
  '/usr/bin',
  '/usr/sbin',
  '/usr/local/bin',
  '/usr/local/sbin',
  '/opt/homebrew/bin',
  '/opt/homebrew/sbin',
]
const VERSION_TIMEOUT = 20_000

const descriptions = new Map<string, Promise<string>>()

/** The first program that fits. The error of a search that fails says where it looked, and what it passed over. */
export async function findServer(search: ServerSearch, { bin, version }: ProgramOptions): Promise<FoundServer> {
  const passedOver = new Map<string, string>()
  for (const path of candidates(search, bin)) {
    const real = realpathSync(path)
    if (passedOver.has(real)) continue
    try {
      const found = await examine(path, search)
      if (version === undefined || found.major === version) return found
      passedOver.set(real, `${path} is version ${found.major}`)
    } catch (error) {
      passedOver.set(real, `${path} cannot be used: ${escapeControls(truncate((error as Error).message.trim()))}`)
    }
  }
  const wanted = version === undefined ? search.title : `${search.title} ${version}`
  const places = [search.npm && `in the npm package ${search.npm.name}`, 'on the PATH'].filter(Boolean).join(', ')
  const where = bin
    ? `at bin, ${resolve(bin)}`
    : `${places}, and in ${[...search.folders, ...COMMON_FOLDERS].join(', ')}`
  const others = passedOver.size > 0 ? `\n${indent([...passedOver.values()].join('\n'))}` : ''
  const advice = `Install it with ${search.install}, or give the path of its program as bin.`
  const message = `Found no ${wanted}. We looked for ${joinWithOr(search.programs)} ${where}.${others}\n${advice}`
  throw new LocalServerError('PROGRAM_NOT_FOUND', message)
}

/** What a program prints for `--version`. */
export function askVersion(path: string): Promise<string> {
  return new Promise((resolve, reject) => {
    execFile(path, ['--version'], { timeout: VERSION_TIMEOUT, windowsHide: true }, (error, stdout, stderr) =>
      error ? reject(new Error(stderr || error.message)) : resolve(stdout.replace(path, '').trim()),
    )
  })
}

function* candidates({ programs, folders, npm }: ServerSearch, bin: string | undefined): Generator<string> {
  const inFolders = function* (list: readonly string[], names = programs): Generator<string> {
    for (const folder of list) yield* names.flatMap((name) => findProgram(name, [folder]) ?? [])
  }
  if (bin !== undefined) {
    const path = resolve(bin)
    yield* inFolders([dirname(path)], [basename(path)])
    yield* inFolders([path, join(path, 'bin'), join(path, 'sbin')])
    return
  }
  yield* inFolders([npm?.folder() ?? []].flat())
  yield* inFolders(foldersOnPath(process.env))
  yield* inFolders([...folders.flatMap(expand), ...COMMON_FOLDERS])
}

function expand(pattern: string): string[] {
  const [, parent, before, after, rest] = /^(.*)\/([^/]*)\*([^/]*)(.*)$/.exec(pattern) ?? []
  if (parent === undefined) return [pattern]
  return (orNull(() => readdirSync(parent)) ?? [])
    .filter((name) => name.startsWith(before as string) && name.endsWith(after as string))
    .sort((a, b) => naturalOrder(b, a))
    .map((name) => `${parent}/${name}${rest}`)
}

async function examine(path: string, { describe = askVersion }: ServerSearch): Promise<FoundServer> {
  const { size, mtimeMs } = statSync(path)
  const file = `${path} ${size} ${mtimeMs}`
  const describing = descriptions.get(file) ?? describe(path)
  descriptions.set(file, describing)
  describing.catch(() => descriptions.delete(file))
  const description = await describing
  const major = /(?:^|[\s=-])(\d+)(?:\.\d|beta|rc|devel)/.exec(description)?.[1]
  if (major === undefined) throw new Error(`it gives no version, but "${description}"`)
  return { path, description, major: Number(major), identity: `${file} ${description}` }
}
