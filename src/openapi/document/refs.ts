import { dirname, resolve } from 'node:path'
import { nearestName } from '../../core/nearest.js'
import { show } from '../../core/text.js'
import { isPlainObject, orNull } from '../../core/values.js'
import type { DocumentFile } from './files.js'
import { DocumentNode } from './node.js'

/** A URL's scheme has more than one letter, unlike a drive on Windows. */
const REMOTE = /^(?:[a-z][\w+.-]+:|\/\/|\\\\)/i

/** What a node stands for: itself, or the end of its chain of `$ref`s. */
export function follow(node: DocumentNode): DocumentNode {
  return chainOf(node).at(-1) as DocumentNode
}

/** The node, and each that its `$ref` leads on to. */
export function chainOf(start: DocumentNode): DocumentNode[] {
  const chain = [start]
  for (let ref = start.get('$ref'); ref.value !== undefined; ref = (chain.at(-1) as DocumentNode).get('$ref')) {
    const target = targetOf(ref)
    if (chain.some(({ value }) => value === target.value)) throw ref.error(`${show(ref.value)} ${ENDLESS}`)
    chain.push(target)
  }
  return chain
}

export const ENDLESS = 'leads back to itself without end.'

/** What the reference in a node's text names. */
export function targetOf(ref: DocumentNode): DocumentNode {
  if (!ref.exists) throw ref.error('is empty. In YAML, put quotes around a value that begins with "#".')
  const written = ref.text()
  const refuse = (problem: string): Error => ref.error(`${show(written)} ${problem}`)
  const [address = '', fragment = ''] = written.split('#').map((part) => orNull(() => decodeURIComponent(part)) ?? part)
  const open = (): DocumentNode => {
    const named = namesIn(ref.file).get(address)
    if (named) return named
    if (REMOTE.test(address))
      throw refuse('is remote, and is never fetched. Save it beside the document, and refer to that file.')
    const path = resolve(dirname(ref.file.path), address)
    return DocumentNode.topOf(ref.file.files.open(path, (problem) => refuse(`leads nowhere. ${problem}`)))
  }
  const top = address === '' ? DocumentNode.topOf(ref.file) : open()
  if (fragment !== '' && !fragment.startsWith('/')) {
    const anchored = namesIn(top.file).get(`#${fragment}`)
    if (anchored) return anchored
    throw refuse('leads nowhere: no schema has that $anchor, and a pointer begins with "#/".')
  }
  // Inside a schema that has an `$id`, a pointer begins at that schema.
  const scope = address === '' ? scopeOf(ref) : undefined
  const inScope = scope && descend(scope, fragment)
  const target = inScope?.exists ? inScope : descend(top, fragment)
  if (target.exists) return target
  const guess = nearestName(`${target.step}`, Object.keys(target.parent?.value ?? {}))
  throw refuse(`leads nowhere: there is no ${show(target.step)}.${guess ? ` Did you mean ${show(guess)}?` : ''}`)
}

/** The node at a JSON Pointer, or the first on the way that does not exist. */
function descend(start: DocumentNode, pointer: string): DocumentNode {
  return pointerSteps(pointer).reduce((node, step) => (node.exists ? node.get(step) : node), start)
}

export function pointerSteps(pointer: string): string[] {
  return pointer
    .split('/')
    .slice(1)
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'))
}

function scopeOf(node: DocumentNode | undefined): DocumentNode | undefined {
  return !node || typeof node.get('$id').value === 'string' ? node : scopeOf(node.parent)
}

const namesByFile = new WeakMap<DocumentFile, Map<string, DocumentNode>>()

/** The schemas of a file that name themselves: by their `$id`, or by `#` and their `$anchor`. */
function namesIn(file: DocumentFile): Map<string, DocumentNode> {
  const known = namesByFile.get(file)
  if (known) return known
  const names = new Map<string, DocumentNode>()
  const visit = (node: DocumentNode): void => {
    if (typeof node.value !== 'object' || node.value === null) return
    const { $id, $anchor } = isPlainObject(node.value) ? node.value : ({} as Record<string, unknown>)
    if (typeof $id === 'string') names.set($id.replace(/#$/, ''), node)
    if (typeof $anchor === 'string') names.set(`#${$anchor}`, node)
    for (const key of Object.keys(node.value)) visit(node.get(key))
  }
  visit(DocumentNode.topOf(file))
  namesByFile.set(file, names)
  return names
}
