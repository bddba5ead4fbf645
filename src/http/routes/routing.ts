import { lazyEntry } from '../../core/lazy-entry.js'

/** The code that matches requests. It loads with the first route, mount or wait. */
export const routing = lazyEntry<typeof import('./routing.entry.js')>('routing')
