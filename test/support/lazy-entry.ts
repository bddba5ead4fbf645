// Stands in for src/core/lazy-entry.ts in tests that import the source, where there is no built file to load.
import * as waits from '../../src/core/waits.entry.js'
import * as routing from '../../src/http/routes/routing.entry.js'
import * as processParts from '../../src/process/process-parts.entry.js'
import * as smtpParts from '../../src/smtp/smtp-parts.entry.js'

export function lazyEntry(name: string) {
  return () => ({ waits, routing, 'process-parts': processParts, 'smtp-parts': smtpParts })[name]
}
