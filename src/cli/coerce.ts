/** Flags, variables and quoted values are all text. An option's schema says what that text stands for. */
import type { JsonSchema } from '../core/options.js'

const NUMBER = /^[+-]?(?:\d+(?:\.\d+)?(?:e[+-]?\d+)?|Infinity)$/
const TRUE = /^(?:true|yes|on)$/i
const FALSE = /^(?:false|no|off)$/i

/** The number, boolean or choice that `text` spells. Text that is wanted as text, or spells nothing, stays as it is. */
export function fromText(text: string, schema: JsonSchema | undefined): unknown {
  if (allows(schema, 'string')) return text
  const word = text.trim()
  const choices = branchesOf(schema).flatMap((branch) => (branch.enum as unknown[] | undefined) ?? [])
  const choice = choices.find((each) => String(each).toLowerCase() === word.toLowerCase())
  if (choice !== undefined) return choice
  if (NUMBER.test(word) && (allows(schema, 'number') || allows(schema, 'integer'))) return Number(word)
  const truth = TRUE.test(word) ? true : FALSE.test(word) ? false : undefined
  return truth !== undefined && (allows(schema, 'boolean') || choices.includes(truth)) ? truth : text
}

/** Whether the schema names this JSON type. */
export function allows(schema: JsonSchema | undefined, type: string): boolean {
  return branchFor(schema, type) !== undefined
}

export function branchFor(schema: JsonSchema | undefined, type: string): JsonSchema | undefined {
  return branchesOf(schema).find((branch) => [branch.type].flat().includes(type))
}

function branchesOf(schema: JsonSchema | undefined): JsonSchema[] {
  return (schema?.anyOf as JsonSchema[] | undefined)?.flatMap(branchesOf) ?? (schema ? [schema] : [])
}
