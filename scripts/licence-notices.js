import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

/** The licence of every package that one of the bundled files comes from. */
export function licenceNotices(files) {
  const folders = files.flatMap((file) => /^.*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(file) ?? [])
  const notices = new Set([...new Set(folders)].map(notice))
  return `localserver bundles the following packages.\n\n${[...notices].sort().join('\n\n')}\n`
}

function notice(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|copying|notice)/i.test(file))
    .map((file) => readFileSync(join(folder, file), 'utf8').trim())
  if (texts.length === 0) throw new Error(`${name} is bundled, but has no licence file to ship with it.`)
  return `${'='.repeat(80)}\n${name} ${version} (${license})\n\n${texts.join('\n\n')}`
}
