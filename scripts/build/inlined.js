// Keeps account of the packages that are copied into dist/.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

/** The packages that these source files belong to. */
export function inlinedPackages(files) {
  const folders = files.flatMap((file) => /^.*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(file) ?? [])
  return [...new Set(folders)].map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
    return { folder, name, version, license }
  })
}

/** Throws unless `declared` has exactly these packages. It has a list of versions for one that is inlined twice. */
export function checkInlined(packages, declared = {}) {
  const found = new Set(packages.map(({ name, version }) => `${name}@${version}`))
  const listed = new Set(
    Object.entries(declared).flatMap(([name, versions]) => [versions].flat().map((version) => `${name}@${version}`)),
  )
  const problems = [
    ...[...found].filter((each) => !listed.has(each)).map((each) => `${each} is inlined, but not listed`),
    ...[...listed].filter((each) => !found.has(each)).map((each) => `${each} is listed, but not inlined`),
  ]
  if (problems.length === 0) return
  const advice = 'Correct the list. A package that need not be inlined belongs under dependencies.'
  throw new Error(`inlinedDependencies in package.json is not true:\n  ${problems.sort().join('\n  ')}\n${advice}`)
}

export function licenceNotices(packages) {
  return `localserver bundles the following packages.\n\n${[...new Set(packages.map(notice))].sort().join('\n\n')}\n`
}

function notice({ folder, name, version, license }) {
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|copying|notice)/i.test(file))
    .map((file) => readFileSync(join(folder, file), 'utf8').trim())
  if (texts.length === 0) throw new Error(`${name} is bundled, but has no licence file to ship with it.`)
  return `${'='.repeat(80)}\n${name} ${version} (${license})\n\n${texts.join('\n\n')}`
}
