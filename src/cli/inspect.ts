import type { ServerHandle } from '../core/lifecycle.js'
import type { LogLevel } from '../core/log.js'
import { serverRules } from '../core/socket-server.js'
import { Inspector, type InspectorOptions } from '../inspector/inspector.js'
import type { FlagsFor } from './flags.js'
import { allowedHostsFlag } from './list-flags.js'

export interface InspectorFlags {
  inspector?: boolean
  inspectorPort?: number
  inspectorHost?: string
  inspectorAllowedHosts?: string[]
}

/** The `inspector` key of a config file. */
export type InspectorSettings = boolean | Pick<InspectorOptions, 'host' | 'port' | 'allowedHosts'>

export const inspectorFlags: FlagsFor<InspectorFlags> = {
  inspectorPort: { value: 'PORT', rule: serverRules.port, help: 'The port of the inspector (default: a free one)' },
  inspectorHost: {
    value: 'HOST',
    rule: serverRules.host,
    help: 'Its address (default: 127.0.0.1, whatever --host is)',
  },
  inspectorAllowedHosts: allowedHostsFlag('inspector-allowed-hosts', 'More Host names that it answers'),
  inspector: { on: true, help: 'Start no inspector' },
}

export function wantsInspector(flags: InspectorFlags, settings: InspectorSettings): boolean {
  return (
    flags.inspector ?? (flags.inspectorHost ?? flags.inspectorPort ?? flags.inspectorAllowedHosts ?? settings) !== false
  )
}

/** The inspector that the flags, or else the config's settings, ask for. It is not started. */
export function inspectorFor(
  flags: InspectorFlags,
  { settings = true, log, ...options }: Omit<InspectorOptions, 'log'> & { settings?: InspectorSettings; log: LogLevel },
): ServerHandle | undefined {
  if (!wantsInspector(flags, settings)) return undefined
  const { host, port, allowedHosts } = typeof settings === 'object' ? settings : {}
  return new Inspector({
    ...options,
    host: flags.inspectorHost ?? host,
    port: flags.inspectorPort ?? port,
    allowedHosts: flags.inspectorAllowedHosts ?? allowedHosts,
    // The page's own requests would drown those that the user came to see.
    log: log === 'info' || log === 'debug' ? 'warn' : log,
  })
}
