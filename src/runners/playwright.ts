import { test as base, type Fixtures, type TestInfo } from '@playwright/test'
import type { Lifecycle } from '../core/lifecycle.js'
import {
  type FixtureOptions,
  ownRecipe,
  Provision,
  type Recipe,
  recipes,
  type ServerFixtures,
  unusedPort,
} from './fixtures.js'

export type { FixtureOptions, ServerFixtures }

type Use<T> = (value: T) => Promise<void>

/**
 * The fixtures, to merge into a `test` of your own.
 *
 * @example
 * const test = myTest.extend<ServerFixtures>(fixtures)
 */
export const fixtures: Fixtures<ServerFixtures> = {
  httpserverOptions: [{}, { option: true }],
  httpsserverOptions: [{}, { option: true }],
  smtpserverOptions: [{}, { option: true }],
  staticserverOptions: [{}, { option: true }],
  // Playwright reads what each fixture depends on from the text of its first parameter.
  httpserver: ({ httpserverOptions }, use, info) => provide(recipes.httpserver(httpserverOptions), use, info),
  httpsserver: ({ httpsserverOptions }, use, info) => provide(recipes.httpsserver(httpsserverOptions), use, info),
  smtpserver: ({ smtpserverOptions }, use, info) => provide(recipes.smtpserver(smtpserverOptions), use, info),
  staticserver: ({ staticserverOptions }, use, info) => provide(recipes.staticserver(staticserverOptions), use, info),
  // biome-ignore lint/correctness/noEmptyPattern: Playwright requires a pattern here
  unusedPort: async ({}, use) => use(await unusedPort()),
}

/**
 * Playwright's `test` with the fixtures `httpserver`, `httpsserver`, `smtpserver`, `staticserver` and `unusedPort`.
 *
 * @example
 * test('shows the page', async ({ page, httpserver }) => {
 *   httpserver.serveContent('<h1>Hello</h1>')
 *   await page.goto(httpserver.url)
 * })
 */
export const test: ReturnType<typeof base.extend<ServerFixtures>> = base.extend<ServerFixtures>(fixtures)

/**
 * Makes a fixture of any server or Executor: started before the test, then stopped and verified.
 *
 * @example
 * const test = base.extend<{ app: AppServer }>({ app: fixture(() => new AppServer(app)) })
 */
export function fixture<L extends Lifecycle, Scope extends 'test' | 'worker' = 'test'>(
  make: () => L | Promise<L>,
  options: FixtureOptions<Scope> = {},
): [(context: object, use: Use<L>, info: object) => Promise<void>, { scope: Scope; timeout: number }] {
  const recipe = ownRecipe(make, options)
  // With no time limit of Playwright's, an Executor's own runs out first and says which check was pending.
  // biome-ignore lint/correctness/noEmptyPattern: Playwright requires a pattern here
  return [({}, use, info) => provide(recipe, use, info), { scope: options.scope ?? ('test' as Scope), timeout: 0 }]
}

function provide<L extends Lifecycle>(recipe: Recipe<L>, use: Use<L>, info: Partial<TestInfo>): Promise<void> {
  return new Provision(recipe).provide(use, () => info.status === 'skipped')
}
