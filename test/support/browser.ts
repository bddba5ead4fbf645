import { chromium } from 'playwright-core'
import { onTestFinished } from 'vitest'
import { need } from './programs.js'

/** A page in the system's Chromium, closed after the test. */
export async function openPage(context, { args = [], ...pageOptions } = {}) {
  const browser = await chromium.launch({
    executablePath: need(context, 'chromium'),
    args: ['--disable-gpu', '--disable-quic', '--no-proxy-server', ...args],
  })
  onTestFinished(() => browser.close())
  return browser.newPage(pageOptions)
}
