import { createHash } from 'node:crypto'

/** Returns a function that picks from a list, in an order that the seed alone decides. */
export function seededPicker(seed) {
  let count = 0
  return (choices) =>
    choices[createHash('sha256').update(`${seed} ${count++}`).digest().readUInt32BE() % choices.length]
}
