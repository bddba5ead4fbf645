// Tries every part of the installed package on the runtime that runs this file: `node smoke.js`, `bun smoke.js` or
// `deno run -A smoke.js`. It needs no test runner, but localserver, the packages in package.json and the database
// servers. An argument chooses checks by name.
import { apis } from './apis.js'
import { commands } from './commands.js'
import { databases } from './databases.js'
import { network } from './network.js'
import { processes } from './processes.js'
import { servers } from './servers.js'
import { runtime } from './support.js'
import { transfers } from './transfers.js'
import { trust } from './trust.js'

const CHECK_TIMEOUT = 60_000

const wanted = process.argv[2] ?? ''
const checks = Object.entries({ servers, apis, trust, transfers, network, processes, commands, databases })
  .flatMap(([group, own]) => Object.entries(own).map(([title, check]) => [`${group}: ${title}`, check]))
  .filter(([name]) => name.includes(wanted))

let passed = 0
for (const [name, check] of checks) {
  let timer
  const late = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error(`It took more than ${CHECK_TIMEOUT} ms.`)), CHECK_TIMEOUT)
  })
  try {
    await Promise.race([check(), late])
    passed++
    console.log(`ok ${name}`)
  } catch (error) {
    console.log(`FAILED ${name}`, error)
  }
  clearTimeout(timer)
}
console.log(`${passed} of ${checks.length} checks passed on ${runtime} ${process.versions[runtime]}`)
// After a success the process has to end by itself, which shows that nothing was left open.
if (passed < checks.length || passed === 0) process.exit(1)
