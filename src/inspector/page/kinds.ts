import { httpPage } from '../../http/page/kind.js'
import { networkPage } from '../../network/page/kind.js'
import { smtpPage } from '../../smtp/page/kind.js'
import { ftpPage, sftpPage } from '../../transfer/page/kinds.js'
import type { PageKind } from './page-kind.js'

/** The browser's half of src/kinds.ts: one entry for each protocol that the inspector shows. */
export const PAGE_KINDS: readonly PageKind[] = [httpPage, smtpPage, ftpPage, sftpPage, networkPage]

export function kindOf({ protocol }: { protocol: string }): PageKind {
  const found = PAGE_KINDS.find((kind) => kind.protocol === protocol)
  if (!found) throw new Error(`The page cannot draw the protocol ${protocol}.`)
  return found
}
