// How every figure is taken: the sides take turns within one run, and their medians are compared.

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

/** Milliseconds that `work` takes. */
export async function time(work) {
  const start = performance.now()
  await work()
  return performance.now() - start
}

/**
 * Calls each side once a round, starting each round with another, and returns the median of what each returned.
 * The first `warmUp` rounds do not count.
 */
export async function takeTurns(sides, { rounds, warmUp = 1 }) {
  const names = Object.keys(sides)
  const samples = Object.fromEntries(names.map((name) => [name, []]))
  for (let round = 0; round < warmUp + rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length]
      const value = await sides[name]()
      if (round >= warmUp) samples[name].push(value)
    }
  }
  return Object.fromEntries(names.map((name) => [name, median(samples[name])]))
}

/**
 * One line of the table. The ratio is `ours / theirs`, and must be `atMost` or `atLeast` the given number.
 * With neither, the row only informs. For a fixed budget, `theirs` is the budget.
 */
export function row(work, { ours, theirs, against, unit, atMost, atLeast }) {
  const ratio = ours / theirs
  const met = ratio >= (atLeast ?? -Infinity) && ratio <= (atMost ?? Infinity)
  const target = atMost !== undefined ? `≤ ${atMost}` : atLeast !== undefined ? `≥ ${atLeast}` : 'none'
  return { work, ours, theirs, against, unit, ratio, target, met }
}
