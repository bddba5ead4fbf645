import { execFileSync } from 'node:child_process'

/** Builds dist/ anew for each run, so that no test can pass against an old build. Two projects share one build. */
export default function build(project) {
  const run = () => void execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' })
  project.provide('hasBuild', true)
  if (globalThis.localserverIsBuilt) return
  globalThis.localserverIsBuilt = true
  run()
  project.onTestsRerun(run)
}
