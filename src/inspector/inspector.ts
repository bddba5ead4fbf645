import type { Socket } from 'node:net'
import { resolve } from 'node:path'
import { OptionError } from '../core/errors.js'
import { Journal } from '../core/journal.js'
import { checkOptions, type Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import { type ServerOptions, SocketServer, serverRules } from '../core/socket-server.js'
import { show } from '../core/text.js'
import { appAnswer, type FetchHandler } from '../http/app.js'
import { HttpServer } from '../http/http-server.js'
import { requestKind } from '../http/request.js'
import { DEFAULT_MAX_BODY_SIZE } from '../http/request-body.js'
import { Intake } from '../http/transport/intake.js'
import { Transport } from '../http/transport/transport.js'
import { SmtpServer } from '../smtp/smtp-server.js'
import type { InspectedServer, Scope } from './scope.js'

export interface InspectorOptions extends ServerOptions {
  /** The servers to show, by the names that the page and the API use. The inspector neither starts nor stops them. */
  servers: Readonly<Record<string, InspectedServer>>
  /** The only folder from which routes added through the API may read a `file`. Without it, `file` is refused. */
  root?: string | undefined
}

const inspectedRule = is.rule(
  'a ContentServer, an AppServer, one of their secure twins, a StaticServer or an SmtpServer',
  (value) => value instanceof HttpServer || value instanceof SmtpServer,
)

const inspectorRules: Rules<InspectorOptions> = {
  servers: is.required(is.recordOf(inspectedRule, 'an object of names and servers, such as { api, mail }')),
  root: is.text,
  ...serverRules,
}

/**
 * A web page that shows what other servers receive, live, and a JSON API that controls them from any language.
 *
 * @example
 * await using inspector = await new Inspector({ servers: { api, mail } }).start()
 * await fetch(`${inspector.url}/api/servers/mail/messages/wait?to=ann@example.test`)
 */
export class Inspector extends SocketServer {
  readonly #scope: Scope
  #transport: Transport | undefined

  constructor(options: InspectorOptions) {
    checkOptions('Inspector', options, inspectorRules)
    super(options)
    const servers = new Map(Object.entries(options.servers))
    const unfit = ['', '.', '..'].find((name) => servers.has(name))
    if (unfit !== undefined) {
      const reason = `${show(unfit)} cannot name a server, since it cannot stand in a URL. Use a word such as "api".`
      throw new OptionError('Inspector', ['servers', unfit], reason)
    }
    for (const server of servers.values()) if (server instanceof HttpServer) server.keepReplies = true
    this.#scope = { servers, root: options.root && resolve(options.root), host: this.host, log: this.log }
  }

  protected get scheme(): string {
    return 'http'
  }

  protected accept(socket: Socket): void {
    this.#transport ??= this.#createTransport()
    this.#transport.attach(socket)
  }

  protected async drain(): Promise<void> {
    await this.#transport?.drain()
  }

  #createTransport(): Transport {
    const { log } = this
    // Hono takes longer to load than all the rest, so a start does not wait for it.
    const app = import('./app.js').then(({ createApp }) => createApp(this.#scope))
    const handler: FetchHandler = async (request) => (await app)(request)
    const answer = appAnswer(handler)
    const intake = new Intake({
      // The intake wants a journal. Nobody reads this one, so it keeps only the latest request.
      journal: new Journal(requestKind, { maxRecords: 1, maxBytes: Number.POSITIVE_INFINITY }),
      log,
      maxBodySize: DEFAULT_MAX_BODY_SIZE,
      problem: (text) => log.warn(text),
      serve: (exchange) => {
        answer(exchange)?.catch((error: unknown) => {
          if (!exchange.over) log.error(`Answering ${exchange.request.url} failed: ${show(error)}`)
          exchange.cut()
        })
      },
    })
    // A failed load is reported with each request, and a connection may never bring one.
    app.catch(() => {})
    return new Transport(intake, 64 * 1024)
  }
}
