import type { Rule, Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import { isPlainObject } from '../core/values.js'

export interface OpenApiOptions {
  /** What comes before each path. Default: the path of the document's first server. `''` is none. */
  basePath?: string | undefined
  /** Whether a request that breaks the document is refused. Default true. */
  checkRequests?: boolean | undefined
  /**
   * Whether your routes' replies are held to it. Default true, which lets them leave out required fields and be an
   * undeclared 429 or 5xx. `'strict'` allows neither.
   */
  checkReplies?: boolean | 'strict' | undefined
  /** Bytes in the document and the files that it refers to. Default 64 MiB. */
  maxFileSize?: number | undefined
  /** How deep it may be nested. Default 200. */
  maxDepth?: number | undefined
}

/** A document's file, alone or with the options of `openapi()`. */
export type OpenApiSetting = string | URL | (OpenApiOptions & { file: string | URL })

/** @internal */
export const openApiRules: Rules<OpenApiOptions> = {
  basePath: is.rule(
    'a path such as "/v1", or ""',
    (value) => typeof value === 'string' && /^(?:\/[^?#{}]*)?$/.test(value),
    { type: 'string' },
  ),
  checkRequests: is.boolean,
  checkReplies: is.oneOf(true, false, 'strict'),
  maxFileSize: is.limit,
  maxDepth: is.integer(1, 1000),
}

const fileRule = is.pathOrFileUrl('an OpenAPI document')

/** @internal */
export const documentRule: Rule = is.either(fileRule, is.rule('the document as an object', isPlainObject))

/** @internal */
export const openApiSettingRule: Rule = is.either(fileRule, is.shape({ file: is.required(fileRule), ...openApiRules }))

/** @internal */
export function openApiArguments(setting: OpenApiSetting): [file: string | URL, options: OpenApiOptions] {
  if (typeof setting === 'string' || !('file' in setting)) return [setting, {}]
  const { file, ...options } = setting
  return [file, options]
}
