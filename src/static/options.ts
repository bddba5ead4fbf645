import { OptionError } from '../core/errors.js'
import type { Rule, Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import { type HeaderList, headerPairs } from '../http/header-list.js'
import { type HttpServerOptions, httpServerRules } from '../http/options.js'
import { headersRule, type ReplyHeaders, toHeaderList } from '../http/reply/headers.js'
import { type HttpsOptions, httpsRules } from '../https/options.js'

export interface StaticServerOptions extends HttpServerOptions {
  /** The folder to serve, as a path or a `file:` URL. Default: the current folder. */
  root?: string | URL | undefined
  /** Answers a page that does not exist with the root's index file, for a single-page app. A missing asset stays 404. */
  spa?: boolean | undefined
  /** Lets pages of any origin read the files, and answers preflights. */
  cors?: boolean | undefined
  /** Headers for every reply. They replace the server's own, such as `Cache-Control`. */
  headers?: ReplyHeaders | undefined
  /** Lists a folder that has no index file. Default true, but false with `spa`. */
  listing?: boolean | undefined
  /** Serves `about.html` at `/about` too. */
  cleanUrls?: boolean | undefined
  /** Sends `app.js.br` or `app.js.gz` for `app.js` to a client that accepts it, if it holds the same content. */
  precompressed?: boolean | undefined
  /** Serves names that start with a dot. Without it, only `.well-known` is served. */
  dotfiles?: boolean | undefined
  /** Follows symbolic links that leave the root. Those that stay inside it are always followed. */
  followSymlinks?: boolean | undefined
  /** Serves HTTPS: `true` for the default certificate, or the options of an HTTPS server. */
  tls?: boolean | HttpsOptions | undefined
  /** Asks for this login, with Basic authentication. */
  auth?: { username: string; password: string } | undefined
}

export const rootRule: Rule = is.rule(
  'the path of a folder, or a file: URL',
  (value) =>
    typeof value === 'string' ? value !== '' : (value as Partial<URL> | null | undefined)?.protocol === 'file:',
  { type: 'string', minLength: 1 },
)

const username = is.rule('a string with no colon', (value) => typeof value === 'string' && !value.includes(':'), {
  type: 'string',
  pattern: '^[^:]*$',
})

export const staticRules: Rules<StaticServerOptions> = {
  ...httpServerRules,
  root: rootRule,
  spa: is.boolean,
  cors: is.boolean,
  headers: headersRule,
  listing: is.boolean,
  cleanUrls: is.boolean,
  precompressed: is.boolean,
  dotfiles: is.boolean,
  followSymlinks: is.boolean,
  tls: is.either(is.boolean, is.shape(httpsRules)),
  auth: is.shape({ username: is.required(username), password: is.required(is.secret(is.string)) }),
}

/** Headers that belong to each file. One value for all files would break the framing, or keep old content in a client's cache. */
const PER_FILE = /^(?:content-length|content-range|transfer-encoding|etag|last-modified)$/i

export function checkedHeaders(owner: string, headers: ReplyHeaders | undefined): HeaderList {
  const list = toHeaderList(owner, ['headers'], headers)
  const [name] = headerPairs(list).find(([each]) => PER_FILE.test(each)) ?? []
  if (name === undefined) return list
  const reason = `headers cannot hold ${name}, which the server works out for each file. Leave it out.`
  throw new OptionError(owner, ['headers', name], reason)
}
