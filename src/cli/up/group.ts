import { messageOf } from '../../core/errors.js'
import type { LogLevel } from '../../core/log.js'
import { plural } from '../../core/text.js'
import { noop } from '../../core/values.js'
import type { Config } from '../config/config.js'
import type { Variables } from '../config/variables.js'
import { Member } from './member.js'

/** All the servers and processes of one config. */
export class Group {
  readonly members: readonly Member[]
  /** Rejects when a process fails after it was ready. */
  readonly failed: Promise<never>
  readonly #needs = new Map<Member, Member[]>()
  readonly #starts = new Map<Member, Promise<void>>()
  #stopping = false

  constructor({ entries, order }: Config, log: LogLevel, inspected: boolean) {
    let fail: (error: Error) => void = noop
    this.failed = new Promise((_, reject) => {
      fail = reject
    })
    this.failed.catch(noop)
    const byEntry = new Map(entries.map((entry) => [entry, new Member(entry, { log, inspected, fail })]))
    this.members = [...byEntry.values()]
    for (const [entry, member] of byEntry) {
      this.#needs.set(
        member,
        (order.get(entry) ?? []).map((each) => byEntry.get(each) as Member),
      )
    }
  }

  /** The addresses of those that are ready. */
  get variables(): Variables {
    return Object.assign({}, ...this.members.map((member) => member.variables))
  }

  /** What a command needs to reach and trust them all. */
  get environment(): Variables {
    return { ...trustOf(this.members), ...this.variables }
  }

  /** Starts each as soon as those whose addresses it uses are ready. It rejects at the first failure. */
  async start(): Promise<void> {
    await Promise.all(this.members.map((member) => this.#start(member)))
  }

  /** For each that is not ready yet, what it is waiting for. */
  waits(): Map<string, string> {
    const waiting = this.members.filter((member) => !member.address)
    return new Map(
      waiting.map((member) => {
        const others = this.#needsOf(member).filter((each) => !each.address)
        return [member.name, others.map(({ name }) => name).join(', ') || (member.pending ?? 'its start')]
      }),
    )
  }

  /** Stops each once those that use it have stopped. One that fails to stop does not save the others. */
  async stop(): Promise<void> {
    this.#stopping = true
    const problems: unknown[] = []
    const stops = new Map<Member, Promise<unknown>>()
    const stop = (member: Member): Promise<unknown> => {
      const users = this.members.filter((each) => this.#needsOf(each).includes(member))
      const stopped =
        stops.get(member) ??
        Promise.all(users.map(stop)).then(() => member.stop().catch((error) => problems.push(error)))
      stops.set(member, stopped)
      return stopped
    }
    await Promise.all(this.members.map(stop))
    await Promise.allSettled(this.#starts.values())
    if (problems.length > 0) throw new Error(problems.map(messageOf).join('\n'), { cause: problems[0] })
  }

  /** Takes the routes of a file that was saved again, and says what was done. Other changes need a restart. */
  reload({ entries }: Config): string {
    const saved = new Map(entries.map((entry) => [entry.name, entry]))
    const { variables } = this
    const changed = new Set(saved.keys())
    let count = 0
    for (const member of this.members) {
      const entry = saved.get(member.name)
      if (entry?.fingerprint === member.entry.fingerprint) changed.delete(member.name)
      else changed.add(member.name)
    }
    const routers = this.members.flatMap((member) => {
      const entry = saved.get(member.name)
      return member.router && entry?.hasRoutes ? { entry, server: member.router } : []
    })
    // A route may name an entry that is new, and so not running. Then no server must change.
    for (const { entry } of routers) entry.checkRoutes(variables)
    for (const { entry, server } of routers) count += entry.loadRoutes(server, variables)
    const rest = changed.size > 0 ? `. Restart to apply the other changes to ${[...changed].join(', ')}` : ''
    return `Now serving ${plural(count, 'route')}${rest}`
  }

  #needsOf(member: Member): Member[] {
    return this.#needs.get(member) ?? []
  }

  #start(member: Member): Promise<void> {
    const needs = this.#needsOf(member)
    const started =
      this.#starts.get(member) ??
      Promise.all(needs.map((each) => this.#start(each))).then(async () => {
        if (this.#stopping) throw new Error(`${member.name} was stopped before its start.`)
        await member.start(this.variables, trustOf(needs))
        this.#loadRoutes(member)
      })
    this.#starts.set(member, started)
    return started
  }

  /** Gives its routes to the one that is now ready, and to those whose routes were waiting for its address. */
  #loadRoutes(ready: Member): void {
    const names = Object.keys(ready.variables)
    const awaited = Object.assign({}, ...this.members.map((each) => (each.address ? {} : each.entry.standIns)))
    for (const member of this.members) {
      const { entry, router } = member
      const concerned = member === ready || names.some((name) => entry.references.routes.has(name))
      if (router && concerned) entry.loadRoutes(router, this.variables, awaited)
    }
  }
}

function trustOf(members: readonly Member[]): Variables {
  return Object.assign({}, ...members.map((member) => member.trust))
}
