import type { ConnectionOptions } from 'node:tls'
// @ts-expect-error This file has no declarations. It is imported alone because undici's main entry sets the global dispatcher.
import Agent from 'undici/lib/dispatcher/agent.js'

export function createDispatcher(connect: ConnectionOptions): object {
  return new Agent({ connect })
}
