import { expect, test, vi } from 'vitest'
import { sendMail } from '../support/mail.js'
import { exchange } from '../support/wire.js'
import { PATIENT, row, startWorld, visit } from './world.js'

vi.setConfig({ testTimeout: 90_000 })

const heading = (page, name) => page.getByRole('main').getByRole('heading', { name, exact: true }).waitFor()

/** Sends /n/FIRST to /n/LAST down one connection. */
function flood(api, first: number, last: number) {
  let text = ''
  for (let n = first; n <= last; n++) {
    text += `GET /n/${n} HTTP/1.1\r\nHost: a\r\n${n === last ? 'Connection: close\r\n' : ''}\r\n`
  }
  return exchange(api, text)
}

test('everything can be done by keyboard', async (context) => {
  const { api, mail, inspector } = await startWorld()
  await flood(api, 1, 3)
  await sendMail(mail, { html: '<p>Hi</p>' })
  const page = await visit(context, inspector)
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key)
  }
  const steps = [
    ['j', 'Hello'],
    ['ArrowDown', 'GET /n/3'],
    ['End', 'GET /n/1'],
    ['k', 'GET /n/2'],
    ['Home', 'Hello'],
  ]
  for (const [key, title] of steps) {
    await press(key)
    await heading(page, title)
  }
  await page.frameLocator('iframe').getByText('Hi').click()
  await press('2')
  await page.getByRole('tabpanel', { name: 'Text' }).waitFor()
  await press('Escape', 'Enter', 'Tab', 'Tab', 'ArrowRight')
  await page.getByRole('tabpanel', { name: 'Headers' }).waitFor()
  await press('Escape', 'Escape')
  await heading(page, 'Servers')

  await press('/')
  await page.keyboard.type('/n/2')
  await press('Enter')
  await heading(page, 'GET /n/2')
  await page.getByText('1 match in 4 entries').waitFor()
  await press('/', 'Escape')
  await row(page, '/n/3').waitFor()
  await press('?')
  await page.getByRole('dialog', { name: 'Keyboard shortcuts' }).waitFor()
  await press('Escape', ']', 'c', 'Enter')
  await heading(page, 'Waiting for requests')
  expect([api.requests.length, mail.outbox.length]).toEqual([0, 1])
})

test('it follows the system into dark mode, and remembers a choice', async (context) => {
  const { inspector } = await startWorld()
  const page = await visit(context, inspector, { colorScheme: 'dark' })
  const isDark = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)) < 64)
  expect(await isDark()).toBe(true)
  await page.getByRole('button', { name: 'Switch between light and dark' }).click()
  await page.reload()
  expect(await isDark()).toBe(false)
})

test('a narrow screen shows one pane at a time, and nothing sticks out', async (context) => {
  const { api, mail, inspector } = await startWorld()
  const page = await visit(context, inspector, { viewport: { width: 360, height: 640 } })
  const expectToFit = async () => {
    const widths = await page.locator('body, main').evaluateAll((all) => all.map((each) => each.scrollWidth))
    expect(Math.max(...widths)).toBe(360)
  }
  await expectToFit()
  const long = 'x'.repeat(300)
  api.get('/other')
  await fetch(api.urlFor(`/${long}`), { method: 'POST', body: long, headers: { [long]: long } })
  await sendMail(mail, { subject: `Long ${long}`, text: long })
  for (const title of ['POST', 'Long']) {
    await row(page, title).click()
    await page.getByRole('article').filter({ hasText: title }).waitFor()
    expect(await page.getByRole('listbox').isVisible()).toBe(false)
    await expectToFit()
    await (title === 'POST' ? page.getByRole('button', { name: 'Back' }).click() : page.goBack())
    await page.getByRole('listbox').waitFor()
  }
})

test('with 10,000 entries it draws only the rows in sight, and keeps its place as more arrive', async (context) => {
  const { api, inspector } = await startWorld()
  await flood(api, 1, 5000)
  const page = await visit(context, inspector)
  await flood(api, 5001, 10_000)
  await row(page, '/n/10000').waitFor()
  await page.keyboard.press('End')
  await heading(page, 'GET /n/1')
  expect(await page.getByRole('option').count()).toBeLessThan(40)

  await page.getByRole('listbox').evaluate((list) => list.scrollTo(0, list.scrollHeight / 2))
  const before = await row(page, '/n/4998').boundingBox()
  await flood(api, 10_001, 10_500)
  await page.getByRole('button', { name: 'All 10,500' }).waitFor()
  expect(await row(page, '/n/4998').boundingBox()).toEqual(before)
  await page.getByRole('searchbox').fill('/n/777')
  await page.getByText('11 matches in 10,500 entries').waitFor()
  await expect.poll(() => page.getByRole('option').count(), PATIENT).toBe(11)
})
