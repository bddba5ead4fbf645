/** The flags of `localserver mock` for an OpenAPI document. */
import { createReadStream } from 'node:fs'
import { stat } from 'node:fs/promises'
import { isPlainObject } from '../core/values.js'
import { type OpenApiOptions, openApiRules } from '../openapi/options.js'
import type { FlagsFor } from './flags.js'

/** `maxFileSize` is among the flags for a HAR file, and serves both. */
export const openApiFlags: FlagsFor<Omit<OpenApiOptions, 'maxFileSize'> & { openapi: string }> = {
  openapi: { value: 'DOCUMENT', help: 'With a file of routes: the OpenAPI document that they are held to' },
  basePath: {
    value: 'PATH',
    rule: openApiRules.basePath,
    help: "What comes before the document's paths (its server's path)",
  },
  checkRequests: { on: true, help: 'Take requests that break the document' },
  checkReplies: {
    value: 'MODE',
    rule: openApiRules.checkReplies,
    help: 'Hold routes to it: true (default), strict or false',
  },
  maxDepth: { value: 'COUNT', rule: openApiRules.maxDepth, help: 'How deep the document may be nested (200)' },
}

const VERSION_KEY = /\b(?:openapi|swagger)["']?\s*:\s*["']?\d/

/** Whether a file has `openapi` or `swagger` at its top. Throws for one that seems to, and cannot be read. */
export async function isOpenApiFile(file: string, options: OpenApiOptions): Promise<boolean> {
  // A pipe can be read only once, so it is left to the reader of routes.
  const stats = await stat(file).catch(() => undefined)
  if (!stats?.isFile() || stats.size > 2 ** 28 || !(await mentionsVersion(file))) return false
  const { openFiles } = await import('../openapi/document/document.js')
  const { data } = openFiles(file, options).root
  return isPlainObject(data) && ('openapi' in data || 'swagger' in data) && !('routes' in data)
}

/** A first look, which spares a file of routes a second parse. Without its zero bytes, UTF-16 reads as ASCII. */
async function mentionsVersion(file: string): Promise<boolean> {
  let text = ''
  for await (const chunk of createReadStream(file, 'latin1')) {
    text = text.slice(-100) + (chunk as string).replaceAll('\0', '')
    if (VERSION_KEY.test(text)) return true
  }
  return false
}
