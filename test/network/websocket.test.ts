import { test } from 'localserver/vitest'
import { chromium } from 'playwright-core'
import { expect, onTestFinished } from 'vitest'
import { need } from '../support/programs.js'
import { CONVERSATION, converse, converseInNode, declareChat } from '../websocket/support.js'

const ORIGINS = ['ws://chat.shop.test', 'wss://chat.shop.test']

test.for(ORIGINS)("Node's own client in a child talks to a fake of %s", async (origin, { fakenetwork }) => {
  declareChat(await fakenetwork.fake(origin))
  expect(await converseInNode(`${origin}/chat/blue`, fakenetwork.env)).toEqual(CONVERSATION)
})

test('Chromium talks to both through the proxy', async ({ fakenetwork, skip }) => {
  for (const origin of ORIGINS) declareChat(await fakenetwork.fake(origin))
  const browser = await chromium.launch({ executablePath: need({ skip }, 'chromium'), args: fakenetwork.chromiumArgs })
  onTestFinished(() => browser.close())
  const page = await browser.newPage()
  await page.goto('http://chat.shop.test/')
  for (const origin of ORIGINS) expect(await page.evaluate(converse, `${origin}/chat/blue`)).toEqual(CONVERSATION)
})
