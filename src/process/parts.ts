import { lazyEntry } from '../core/lazy-entry.js'

/** What the public calls need before anything is spawned. It loads with the first of them. */
export const parts = lazyEntry<typeof import('./process-parts.entry.js')>('process-parts')
