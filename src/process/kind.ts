import type { ServerKind } from '../core/kind.js'
import { Executor } from './executor.js'
import type { ExecutorOptions } from './options.js'
import { executorRules } from './rules.js'

export const processKind: ServerKind<Executor, ExecutorOptions> = {
  type: 'process',
  rules: executorRules,
  create: (options) => new Executor(options),
  config: {
    paths: ['cwd', 'ready.file', 'ready.socket', 'ready.http.ca'],
    patterns: ['ready.output', 'ready.http.status'],
    folder: 'cwd',
  },
}
