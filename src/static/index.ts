export type { StaticServerOptions } from './options.js'
export { StaticServer } from './static-server.js'
