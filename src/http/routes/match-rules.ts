/** What a method, a path and conditions may be. */
import { asymmetricRule } from '../../core/expected.js'
import type { Rule, Rules } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { TOKEN } from '../reply/headers.js'
import type { Conditions } from './conditions.js'

export const ANY_PATH = '/*'

export const pathRule: Rule = is.either(is.string, is.regExp)

export const methodRule: Rule = is.rule(
  'an HTTP method such as "GET"',
  (value) => typeof value === 'string' && TOKEN.test(value),
  {
    type: 'string',
  },
)

const scalar = is.either(is.string, is.number, is.boolean, is.regExp, asymmetricRule)
const nothing = is.rule('null', (value) => value === null, { type: 'null' })
const fields = is.recordOf(
  is.either(scalar, is.arrayOf(scalar, 'a list of these'), nothing),
  'an object of names and values',
)

export const conditionRules: Rules<Conditions> = {
  query: fields,
  headers: fields,
  json: is.anything,
  form: fields,
  body: is.either(is.string, is.bytes, is.regExp, asymmetricRule),
  where: is.func,
}
