import type { Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import { type ServerOptions, serverRules } from '../core/socket-server.js'
import { contentRule, type FileContent } from './server-files.js'

/** The options that FTP and SFTP servers share. */
export interface FileServerOptions extends ServerOptions {
  /** The files to begin with, by path. Their folders are made too, and `'/out/': ''` makes an empty one. */
  files?: Readonly<Record<string, FileContent>> | undefined
  /** Bytes in all files together; an upload that does not fit gets "disk full". Default 1 GiB. */
  maxStoreSize?: number | undefined
  /** How many records `operations` keeps, and `uploads` too. The oldest go first. Default 100,000. */
  maxOperations?: number | undefined
  /** Bytes of content that `uploads` keeps. The oldest records go first, and their files stay. Default 512 MiB. */
  maxRecordedBytes?: number | undefined
}

export const fileServerRules: Rules<FileServerOptions> = {
  ...serverRules,
  files: is.recordOf(
    { ...contentRule, expected: 'text or bytes, or "" for a folder' },
    'an object of paths and contents',
  ),
  maxStoreSize: is.limit,
  maxOperations: is.limit,
  maxRecordedBytes: is.limit,
}
