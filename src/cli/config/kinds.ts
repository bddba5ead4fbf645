/** The values of `type`. Each loads its code only when a config names it. */
import type { Rule } from '../../core/options.js'
import * as is from '../../core/rules.js'
import type { ContentServer } from '../../http/content-server.js'
import type { Executor } from '../../process/executor.js'
import type { SmtpServer } from '../../smtp/smtp-server.js'
import type { StaticServer } from '../../static/static-server.js'

export type Instance = ContentServer | SmtpServer | StaticServer | Executor

export type Options = Record<string, unknown>

export interface Kind {
  readonly rules: Readonly<Record<string, Rule>>
  /** The options that are paths, which are relative to the file. `*` stands for each item of a list. */
  readonly paths: readonly string[]
  /** The option, if any, that is the file's own folder unless it is given. */
  readonly folder?: string
  /** Takes no resource before `start`, so it also serves to check the options. */
  create(options: Options): Instance
}

const PEM_FILES = ['key', 'cert', 'ca', 'clientCa']

export const KINDS = {
  async http(): Promise<Kind> {
    const { ContentServer, contentServerRules: rules } = await import('../../http/content-server.js')
    return { rules, paths: ['routes.*.file'], create: (options) => new ContentServer(options) }
  },
  async https(): Promise<Kind> {
    const { SecureContentServer, secureContentServerRules: rules } = await import('../../https/secure-servers.js')
    return { rules, paths: ['routes.*.file', ...PEM_FILES], create: (options) => new SecureContentServer(options) }
  },
  async smtp(): Promise<Kind> {
    const { SmtpServer } = await import('../../smtp/smtp-server.js')
    const rules = { ...(await import('../../smtp/options.js')).smtpRules, dir: is.text }
    return { rules, paths: ['dir', ...PEM_FILES], create: ({ dir, ...options }) => new SmtpServer(options) }
  },
  async static(): Promise<Kind> {
    const { StaticServer } = await import('../../static/static-server.js')
    const { staticRules: rules } = await import('../../static/options.js')
    const paths = ['root', ...PEM_FILES.map((name) => `tls.${name}`)]
    return { rules, paths, folder: 'root', create: (options) => new StaticServer(options) }
  },
  async process(): Promise<Kind> {
    const { Executor } = await import('../../process/executor.js')
    const { executorRules: rules } = await import('../../process/rules.js')
    const paths = ['cwd', 'ready.file', 'ready.socket', 'ready.http.ca']
    return { rules, paths, folder: 'cwd', create: (options) => new Executor({ command: '', ...options }) }
  },
}

export type KindName = keyof typeof KINDS

export const typeRule: Rule = is.required(is.oneOf(...Object.keys(KINDS)))
