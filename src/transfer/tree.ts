import { currentDate } from '../core/clock.js'
import { show } from '../core/text.js'
import { checkNewPath, folderOf, isWithin, nameOf, pathIn } from './paths.js'
import { impossible, missing, Refusal } from './refusal.js'

export interface Attributes {
  /** Milliseconds since 1970. */
  readonly modified: number
  /** The permission bits, which are shown and never enforced. */
  readonly mode: number
}

/** A file, or without `content` a folder. A node and its bytes never change, so snapshots and downloads can share them. */
export interface TreeNode extends Attributes {
  readonly content?: Buffer
}

export type FileNode = Required<TreeNode>

export type NamedNode = [name: string, node: TreeNode]

type Folders = Map<string, Map<string, TreeNode>>

export const FILE_MODE = 0o644
const FOLDER_MODE = 0o755

/** The files of one server. It takes resolved paths. A call that throws its Refusal has changed nothing. */
export class FileTree {
  readonly capacity: number
  /** The bytes that uploads under way have claimed. */
  reserved = 0
  readonly #root = newFolder()
  /** What each folder holds, by the folder's path. It is flat so that no depth of nesting can overflow the stack. */
  #folders: Folders = new Map([['/', new Map()]])
  #used = 0

  constructor(capacity: number) {
    this.capacity = capacity
  }

  find(path: string): TreeNode | undefined {
    return path === '/' ? this.#root : this.#folders.get(folderOf(path))?.get(nameOf(path))
  }

  node(path: string): TreeNode {
    const node = this.find(path)
    if (!node) throw missing(path)
    return node
  }

  file(path: string): FileNode {
    const node = this.node(path)
    if (!node.content) throw impossible(path, 'is a folder')
    return node as FileNode
  }

  /** What a folder holds, sorted by name. */
  list(path: string): NamedNode[] {
    const children = this.#childrenOf(path)
    return [...children.keys()].sort().map((name) => [name, children.get(name) as TreeNode])
  }

  /** Throws unless `path` is a folder. */
  checkFolder(path: string): void {
    this.#childrenOf(path)
  }

  /** The file that a write to `path` would replace. Throws if no file can be there. */
  replacedBy(path: string): FileNode | undefined {
    checkNewPath(path)
    this.checkFolder(folderOf(path))
    return this.find(path) && this.file(path)
  }

  checkRoom(bytes: number): void {
    if (bytes <= 0 || this.#used + this.reserved + bytes <= this.capacity) return
    throw new Refusal('full', `No space left on device: maxStoreSize is ${this.capacity} bytes`)
  }

  put(path: string, file: FileNode): void {
    const growth = file.content.length - (this.replacedBy(path)?.content.length ?? 0)
    this.checkRoom(growth)
    this.#used += growth
    this.#set(path, file)
  }

  change(path: string, attributes: Partial<Attributes>): void {
    if (path === '/') throw new Refusal('denied', 'Permission denied: the root cannot be changed')
    this.#set(path, { ...this.node(path), ...attributes })
  }

  makeFolder(path: string): void {
    checkNewPath(path)
    if (this.find(path)) throw impossible(path, 'already exists')
    this.#set(path, newFolder())
    this.#folders.set(path, new Map())
  }

  /** Removes a file, or a folder with all that it holds. */
  remove(path: string): void {
    if (path === '/') throw new Refusal('denied', 'Permission denied: the root cannot be removed')
    for (const [, { content }] of this.walk(path)) this.#used -= content?.length ?? 0
    for (const folder of this.#foldersWithin(path)) this.#folders.delete(folder)
    this.#childrenOf(folderOf(path)).delete(nameOf(path))
  }

  /** A file takes the place of another file. Nothing takes that of a folder. */
  rename(from: string, to: string): void {
    const node = this.node(from)
    if (from === to) return
    if (isWithin(from, to)) throw impossible(from, `cannot be moved into itself, to ${show(to)}`)
    const moved = (path: string): string => to + path.slice(from.length)
    for (const [path] of this.walk(from)) checkNewPath(moved(path))
    const replaced = this.replacedBy(to)
    if (replaced && !node.content) throw impossible(to, 'is not a folder')
    this.#used -= replaced?.content.length ?? 0
    for (const folder of this.#foldersWithin(from)) {
      this.#folders.set(moved(folder), this.#childrenOf(folder))
      this.#folders.delete(folder)
    }
    this.#childrenOf(folderOf(from)).delete(nameOf(from))
    this.#set(to, node)
  }

  /** The node at `path` and all below it, with their paths. */
  *walk(path: string): Generator<[path: string, node: TreeNode]> {
    yield [path, this.node(path)]
    for (const folder of this.#foldersWithin(path)) {
      for (const [name, node] of this.#childrenOf(folder)) yield [pathIn(folder, name), node]
    }
  }

  /** Returns a function that brings back the files of this moment. */
  snapshot(): () => void {
    const [folders, used] = [copyOf(this.#folders), this.#used]
    return () => {
      this.#folders = copyOf(folders)
      this.#used = used
    }
  }

  #set(path: string, node: TreeNode): void {
    this.#childrenOf(folderOf(path)).set(nameOf(path), node)
  }

  #childrenOf(path: string): Map<string, TreeNode> {
    const children = this.#folders.get(path)
    if (!children) throw this.find(path) ? impossible(path, 'is not a folder') : missing(path)
    return children
  }

  #foldersWithin(path: string): string[] {
    const found = this.#folders.has(path) ? [path] : []
    // The loop also visits the folders that it adds.
    for (const folder of found) {
      for (const [name, node] of this.#childrenOf(folder)) if (!node.content) found.push(pathIn(folder, name))
    }
    return found
  }
}

function newFolder(): TreeNode {
  return { modified: currentDate().getTime(), mode: FOLDER_MODE }
}

function copyOf(folders: Folders): Folders {
  return new Map(Array.from(folders, ([path, children]) => [path, new Map(children)]))
}
