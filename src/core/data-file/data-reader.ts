import { type Alias, isAlias, isMap, isNode, isScalar, isSeq, type Node, type Scalar, type YAMLMap } from 'yaml'
import { formatBytes, show } from '../text.js'
import { isPlainObject, setOwn } from '../values.js'
import type { FileForm } from './form.js'

/** What a value counts for, beyond its text, when an alias repeats it. */
const VALUE_WEIGHT = 16

/** Turns YAML's nodes into plain data, within the limits. */
export class DataReader {
  readonly #form: FileForm
  readonly #refuse: (offset: number, reason: string) => never
  readonly #anchors = new Map<string, Node>()
  readonly #targets = new Map<Alias, Node>()
  /** The outermost alias that is being read, which is blamed for all that it brings. */
  #alias: Alias | undefined
  #repeated = 0

  constructor(form: FileForm, refuse: (offset: number, reason: string) => never) {
    this.#form = form
    this.#refuse = refuse
  }

  read(node: unknown, depth = 1): unknown {
    if (!isNode(node)) return null
    if (this.#alias) this.#count(isScalar(node) ? (node.source?.length ?? 0) : 0)
    if (isAlias(node)) return this.#repeat(node, depth)
    if (node.anchor && !this.#alias) this.#anchors.set(node.anchor, node)
    if (isScalar(node)) return this.#form.scalarOf(node.value, node.source ?? '')
    if (depth > this.#form.maxDepth) this.tooDeep(offsetOf(this.#alias ?? node))
    return isSeq(node) ? node.items.map((item) => this.read(item, depth + 1)) : this.#readMap(node, depth)
  }

  targetOf(alias: Alias): Node | undefined {
    return this.#targets.get(alias)
  }

  tooDeep(offset: number): never {
    this.#refuse(offset, `This is nested more than ${this.#form.maxDepth} deep. ${this.#form.tooDeep}`)
  }

  #readMap(map: YAMLMap, depth: number): Record<string, unknown> {
    const result: Record<string, unknown> = {}
    const own = new Set<string>()
    for (const { key, value } of map.items) {
      const at = offsetOf(isNode(key) ? key : map)
      const name = keyOf(key) ?? this.#refuse(at, 'A key must be plain text. Put quotes around a value with braces.')
      if (map.flow && value === null && this.#form.refusesBareKeys)
        this.#refuse(at, bareKey(name, map.items.length === 1))
      if (own.has(name)) this.#refuse(at, `The key ${show(name)} is here twice. Remove one of them.`)
      own.add(name)
      // The key is read too, for its anchor and for its share of what aliases repeat.
      this.read(key)
      if (name === '<<' && (key as Scalar).type === 'PLAIN') this.#merge(result, this.read(value, depth), at)
      else setOwn(result, name, this.read(value, depth + 1))
    }
    return result
  }

  #merge(result: Record<string, unknown>, sources: unknown, at: number): void {
    for (const source of [sources].flat()) {
      if (!isPlainObject(source)) this.#refuse(at, '<< must be given keys and values to merge, such as *defaults.')
      for (const [name, value] of Object.entries(source)) if (!Object.hasOwn(result, name)) setOwn(result, name, value)
    }
  }

  #repeat(alias: Alias, depth: number): unknown {
    const at = offsetOf(alias)
    const target = this.#targets.get(alias) ?? this.#anchors.get(alias.source)
    if (!target)
      this.#refuse(at, `No anchor &${alias.source} comes before this alias. If it is text, put it in quotes.`)
    if (at < (target.range?.[1] ?? 0)) this.#refuse(at, `The alias *${alias.source} stands inside its own anchor.`)
    this.#targets.set(alias, target)
    const outer = this.#alias
    this.#alias ??= alias
    // A chain of merges adds no depth to the data, but it does to the stack.
    const value = this.read(target, outer ? depth + 1 : depth)
    this.#alias = outer
    return value
  }

  #count(length: number): void {
    this.#repeated += VALUE_WEIGHT + length
    if (this.#repeated <= this.#form.maxSize) return
    this.#refuse(
      offsetOf(this.#alias as Alias),
      `Aliases repeat more than ${formatBytes(this.#form.maxSize)}. Use fewer of them.`,
    )
  }
}

/** A key as it was written, or undefined for one that is not text. */
export function keyOf(key: unknown): string | undefined {
  return isScalar(key) ? (key.source ?? '') : isMap(key) || isSeq(key) || isAlias(key) ? undefined : ''
}

/** `{port}` and `{ body: Hello, Ann }` are valid YAML, but never what was meant. */
function bareKey(name: string, alone: boolean): string {
  const advice = alone
    ? `If you mean the text {${name}}, put quotes around it.`
    : 'Put a colon and a space after a key, and quotes around text that has a comma.'
  return `${show(name)} stands inside { } with no value. ${advice}`
}

function offsetOf(node: Node): number {
  return node.range?.[0] ?? 0
}
