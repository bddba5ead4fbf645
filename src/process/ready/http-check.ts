import { readFileSync } from 'node:fs'
import { type ClientRequest, request as httpRequest, validateHeaderName, validateHeaderValue } from 'node:http'
import { request as httpsRequest, type RequestOptions } from 'node:https'
import { schedule } from '../../core/clock.js'
import { codeOf, messageOf, OptionError } from '../../core/errors.js'
import { search } from '../../core/expected.js'
import { escapeControls, show } from '../../core/text.js'
import { isRegExp, toBuffer } from '../../core/values.js'
import type { HttpCheck } from '../options.js'
import type { Check } from './check-runner.js'

/** A request that came too early may never be answered, so it is given up. Each further one gets twice as long. */
const FIRST_PATIENCE = 2000

export function httpCheck({ url: given, method = 'GET', status, headers, body, ca }: HttpCheck, port: number): Check {
  const url = usable('url', () => new URL(given.startsWith('/') ? `http://127.0.0.1:${port}${given}` : given))
  for (const [name, value] of Object.entries(headers ?? {})) {
    usable('headers', () => [validateHeaderName(name), validateHeaderValue(name, value)])
  }
  const request = url.protocol === 'https:' ? httpsRequest : httpRequest
  const length = body === undefined ? {} : { 'content-length': Buffer.byteLength(body) }
  let patience = FIRST_PATIENCE
  const options = (): RequestOptions => ({ method, headers: { ...length, ...headers }, agent: false, ca: anchor(ca) })
  return {
    description: `status ${status === undefined ? '2xx' : show(status)} from ${method} ${url.origin}${url.pathname}`,
    slowest: 50,
    async attempt(signal) {
      this.finding ??= 'no answer'
      try {
        const answer = await statusOf(request(url, options()).end(body), patience, signal)
        if (answer === undefined) patience *= 2
        this.finding = answer === undefined ? 'no answer' : `it answered ${answer}`
        this.cause = undefined
        return answer !== undefined && fits(status, answer)
      } catch (error) {
        const code = codeOf(error) ?? ''
        const advice = /SELF_SIGNED|UNABLE_TO_/.test(code) ? '; give its certificate as ready.http.ca' : ''
        this.finding = code === 'ECONNREFUSED' ? code : escapeControls(messageOf(error).trim()) + advice
        this.cause = error
        return false
      }
    },
  }
}

/** Resolves with undefined when no answer comes in time. The body is not awaited, as it may never end. */
function statusOf(request: ClientRequest, patience: number, signal: AbortSignal): Promise<number | undefined> {
  return new Promise((resolve, reject) => {
    const finish = (status?: number): void => {
      cancel()
      signal.removeEventListener('abort', giveUp)
      request.destroy()
      resolve(status)
    }
    const giveUp = (): void => finish()
    const cancel = schedule(patience, giveUp)
    signal.addEventListener('abort', giveUp)
    request.on('response', (response) => finish(response.statusCode))
    request.on('upgrade', (response, socket) => {
      socket.destroy()
      finish(response.statusCode)
    })
    request.on('error', (error) => {
      reject(error)
      finish()
    })
  })
}

function fits(wanted: HttpCheck['status'], status: number): boolean {
  if (wanted === undefined) return status >= 200 && status < 300
  if (isRegExp(wanted)) return search(wanted, String(status)) !== null
  return typeof wanted === 'number' ? wanted === status : wanted.includes(status)
}

/** A file is read at each try, since the program may write it as it starts. */
function anchor(ca: HttpCheck['ca']): string | Buffer | undefined {
  if (typeof ca !== 'string') return ca && toBuffer(ca)
  return ca.includes('-----BEGIN') ? ca : readFileSync(ca)
}

function usable<T>(name: string, make: () => T): T {
  try {
    return make()
  } catch (cause) {
    const reason = `ready.http.${name} cannot be sent: ${escapeControls(messageOf(cause))}.`
    throw new OptionError('The http check', ['ready', 'http', name], reason, { cause })
  }
}
