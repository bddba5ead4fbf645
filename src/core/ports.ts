import { checkValue } from './options.js'
import * as is from './rules.js'

/**
 * A port that is free now, for a program that must be told one. Something else can take it before that
 * program binds it, so prefer port 0 where there is a choice.
 *
 * @example
 * const port = await unusedPort()
 */
export async function unusedPort(): Promise<number> {
  const { default: getPort } = await import('get-port')
  return getPort({ host: '127.0.0.1' })
}

/** `count` different ports, each as from {@link unusedPort}. */
export async function unusedPorts(count: number): Promise<number[]> {
  checkValue('unusedPorts()', 'count', count, is.integer(0, 10_000))
  const ports = new Set<number>()
  while (ports.size < count) ports.add(await unusedPort())
  return [...ports]
}
