import {
  difference,
  type ExpectedText,
  expectedTextRule,
  fitsText,
  isAsymmetric,
  showExpected,
} from '../core/expected.js'
import { unlikeness } from '../core/nearest.js'
import { checkValue, type Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import { isRegExp } from '../core/values.js'
import type { Matcher } from '../core/wait-report.js'
import { anyRecord, predicateMatcher } from '../core/waits.js'
import { resolvePath } from './paths.js'
import type { FileUpload } from './records.js'

/** What `waitForUpload` looks for. All that is given must hold. */
export interface UploadMatch {
  /** The path to which the file was sent, or the one that a rename has given it. A string must be the whole path. */
  path?: ExpectedText | undefined
  /** The name with which the client logged in. */
  user?: ExpectedText | undefined
}

const uploadMatchRules: Rules<UploadMatch> = { path: expectedTextRule, user: expectedTextRule }

const matchRule = is.either(expectedTextRule, is.shape(uploadMatchRules), is.func)

/** Checks the user's `match`, and throws an OptionError in the name of `owner`. */
export function uploadMatcher(owner: string, match: unknown): Matcher<FileUpload> {
  if (match === undefined) return anyRecord()
  checkValue(owner, 'match', match, matchRule)
  if (typeof match === 'function') return predicateMatcher(match as (upload: FileUpload) => unknown)
  const isPath = typeof match === 'string' || isRegExp(match) || isAsymmetric(match)
  const { path: given, user }: UploadMatch = isPath ? { path: match } : (match as UploadMatch)
  if (given === undefined && user === undefined) return anyRecord()
  const path = typeof given === 'string' ? resolvePath(given) : given
  const fitsPath = (upload: FileUpload): boolean =>
    path === undefined || fitsText(path, upload.path) || fitsText(path, upload.originalPath)
  const fitsUser = (upload: FileUpload): boolean => user === undefined || fitsText(user, upload.user)
  const conditions = Object.entries({ path, user }).filter(([, expected]) => expected !== undefined)
  return {
    description: `{ ${conditions.map(([name, expected]) => `${name}: ${showExpected(expected)}`).join(', ')} }`,
    followsChanges: true,
    test: (upload) => fitsPath(upload) && fitsUser(upload),
    differences: (upload) => [
      ...(fitsPath(upload) ? [] : [difference('path', path, upload.path)]),
      ...(fitsUser(upload) ? [] : [difference('user', user, upload.user)]),
    ],
    distance(upload) {
      const byPath = fitsPath(upload) ? 0 : typeof path === 'string' ? unlikeness(path, upload.path) : 1
      return byPath + (fitsUser(upload) ? 0 : 1)
    },
  }
}
