export { Executor } from './executor.js'
export { ensureProcess, getProcess, listProcesses, type NamedProcess, terminateProcess } from './named/api.js'
export type {
  EnsureProcessOptions,
  ExecutorOptions,
  HttpCheck,
  PollOptions,
  ProcessContext,
  ReadyChecks,
  StateOptions,
} from './options.js'
export { waitUntilReady } from './wait-until-ready.js'
