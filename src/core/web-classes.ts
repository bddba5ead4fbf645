/**
 * What the build gives to @hono/node-server in place of the globals of these names, which Jest's jsdom hides.
 * Our own code uses web-globals.ts, because loading this module makes Node load its fetch implementation.
 */
import { nodeGlobal } from './web-globals.js'

export const Request = nodeGlobal('Request')
export const Response = nodeGlobal('Response')
export const Headers = nodeGlobal('Headers')
export const Event: typeof globalThis.Event = nodeGlobal('Event')
