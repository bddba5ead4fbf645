import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ensureProcess, listProcesses } from 'localserver'
import { onTestFinished } from 'vitest'
import { temporaryFolder } from '../support/programs.js'
import { LISTEN, node } from './support.js'

export const SERVER = { command: node(LISTEN), port: 'auto', ready: { output: 'listening', tcp: true } }

/** A state folder whose processes are ended after the test. */
export function store(stateDir = temporaryFolder()) {
  onTestFinished(async () => {
    for (const each of await listProcesses({ stateDir })) await each.terminate()
  })
  const file = (name) => join(stateDir, name, 'state.json')
  return {
    stateDir,
    file,
    ensure: (name, options = {}) => ensureProcess(name, { ...SERVER, stateDir, ...options }),
    write: (name, text) => {
      mkdirSync(join(stateDir, name), { recursive: true })
      writeFileSync(file(name), text)
    },
  }
}
