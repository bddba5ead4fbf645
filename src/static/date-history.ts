import { currentDate } from '../core/clock.js'
import { BoundedMap } from './bounded-map.js'
import type { Validators } from './conditions.js'
import type { FileVersion } from './versions.js'

/**
 * An HTTP date has whole seconds, and a copied file may bring an old one along, so two contents can share a date.
 * This remembers which dates went out for each URL, so that a date alone never vouches for the wrong content.
 */
export class DateHistory {
  /** For URLs that were forgotten, every date that went out is in doubt. */
  #forgottenUntil = Number.NEGATIVE_INFINITY
  readonly #latest = new BoundedMap<Validators>(16 * 1024 * 1024, (known) => {
    this.#forgottenUntil = Math.max(this.#forgottenUntil, known.modified, known.doubtfulUntil)
  })

  /** Returns the same object for as long as nothing changes. */
  validatorsFor(url: string, { etag, modified: exact }: FileVersion): Validators {
    // Last-Modified may not lie in the future (RFC 9110, section 8.8.2.1).
    const modified = Math.floor(Math.min(exact, currentDate().getTime()) / 1000) * 1000
    const known = this.#latest.get(url)
    if (known?.etag === etag && known.modified === modified) return known
    let doubtfulUntil = known?.doubtfulUntil ?? this.#forgottenUntil
    if (known && (known.etag !== etag || known.modified > modified)) {
      doubtfulUntil = Math.max(doubtfulUntil, known.modified)
    }
    return this.#latest.set(url, { etag, modified, doubtfulUntil })
  }
}
