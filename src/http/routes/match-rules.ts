/** What a method, a path and conditions may be. */
import { types } from 'node:util'
import { asymmetricRule, expectedTextRule } from '../../core/expected.js'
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

const scalar = is.either(is.string, is.number, is.bigInt, is.boolean, is.regExp, asymmetricRule)
const nothing = is.rule('null', (value) => value === null, { type: 'null' })
const date = is.rule('a Date', (value) => types.isDate(value) && !Number.isNaN(value.getTime()))
const content = is.either(is.string, is.bytes, is.regExp, asymmetricRule)
const byName = (rule: Rule): Rule => is.recordOf(rule, 'an object of names and values')

/** A value of `query` or `form`. */
export const fieldRule: Rule = is.nested((self) =>
  is.either(scalar, date, is.arrayOf(self, 'a list of these'), is.recordOf(self, 'an object of these'), nothing),
)

const upload = is.shape({ filename: expectedTextRule, contentType: expectedTextRule, body: content })

export const conditionRules: Rules<Conditions> = {
  query: byName(fieldRule),
  headers: byName(is.either(scalar, is.arrayOf(scalar, 'a list of these'), nothing)),
  json: is.anything,
  graphql: is.shape({ operation: expectedTextRule, variables: is.either(asymmetricRule, byName(is.anything)) }),
  form: byName(fieldRule),
  files: byName(is.either(upload, is.arrayOf(upload, 'a list of these'), nothing)),
  body: content,
  where: is.func,
}
