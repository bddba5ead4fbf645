/** Carries out a watchdog's orders: the argument, or else the last line of the input once that has ended. */
import { rmSync } from 'node:fs'
import { text } from 'node:stream/consumers'
import { endTree } from './end-tree.js'
import { Tree } from './tree.js'
import type { Orders } from './watchdog.js'

async function main(): Promise<void> {
  const line = process.argv[2] ?? (await text(process.stdin)).split('\n').at(-2)
  if (!line) return
  const { end, remove } = JSON.parse(line) as Orders
  try {
    if (!end) return
    const tree = new Tree(end.tree)
    if (end.rootRuns) tree.vouchForGroup()
    await endTree(tree, end.plan)
  } finally {
    if (remove) rmSync(remove, { recursive: true, force: true, maxRetries: 3 })
  }
}

void main()
