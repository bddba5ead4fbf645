export { Output } from './output.js'
export {
  checkProcessOptions,
  ensureRules,
  executorRules,
  nameRule,
  needOfPort,
  patternRule,
  pollRules,
  readyRules,
  signalRule,
  stateRules,
} from './rules.js'
