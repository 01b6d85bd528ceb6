import { readFileSync } from 'node:fs'
import * as graphql from 'graphql'
import { expect, test, vi } from 'vitest'
import { fail, startApp } from '../../support/helpers'

test('a source that throws, hangs or returns values that JSON cannot hold affects no other source', async () => {
  const cyclic = {
    big: 10n ** 20n,
    tags: new Set(['a']),
    byId: new Map([[1, new Date(0)]]),
    get broken() {
      return fail()
    },
    many: Array(500).fill(0),
  }
  cyclic.self = cyclic
  const app = await startApp({
    adapters: [
      { name: 'throws', introspect: fail, wsStats: fail, queueStats: fail },
      { name: 'hangs', introspect: () => new Promise(() => {}), registrations: () => new Promise(() => {}) },
      {
        name: 'odd',
        introspect: () => ({ kind: 'plugin', state: cyclic, metrics: { hits: 3n, ratio: NaN, label: 'x' } }),
      },
      { name: 'unstarted', observe: fail, registrations: () => [] },
      {
        name: 'fine',
        registrations: async () => [{ token: 'A', scope: 'singleton', kind: 'service', instantiated: true }],
      },
    ],
  })
  const topology = await app.debug('/topology')
  expect(topology.errors.map(({ name, message }) => `${name}: ${message}`)).toEqual([
    'throws: boom',
    'hangs: no answer within 1.5 s',
    'hangs: no answer within 1.5 s',
    'unstarted: boom',
  ])
  expect(topology.diTokens).toEqual([{ token: 'A', scope: 'singleton', kind: 'service', instantiated: true }])
  expect(topology.adapters.at(-1)).toMatchObject({ name: 'fine', metrics: { providers: 1, instantiated: 1 } })
  expect(topology.plugins[0].metrics).toEqual({ hits: 3 })
  expect(topology.plugins[0].state).toEqual({
    big: '100000000000000000000',
    tags: ['a'],
    byId: { 1: '1970-01-01T00:00:00.000Z' },
    broken: '[threw: boom]',
    many: [...Array(100).fill(0), '[truncated]'],
    self: '[Circular]',
  })
  expect((await app.debug('/ws')).sourceErrors).toMatchObject([{ name: 'throws', message: 'boom' }])
  expect((await app.debug('/queues')).queues).toEqual([{ name: 'throws', error: 'boom' }])
})

/** Runs the code block under a heading of docs/sources.md, and returns the value of `result`. */
function runExample(heading, scope, result = 'undefined') {
  const page = readFileSync(new URL('../../../docs/sources.md', import.meta.url), 'utf8')
  const code = /```js\n([^]*?)```/.exec(page.slice(page.indexOf(heading)))[1].replace(/^import .*/gm, '')
  return new Function(...Object.keys(scope), `${code}\nreturn ${result}`)(...Object.values(scope))
}

test("the docs' GraphQL example counts queries and mutations", async () => {
  const { devtools, debug } = await startApp()
  const execute = runExample(
    '### GraphQL',
    { devtools, execute: graphql.execute, getOperationAST: graphql.getOperationAST },
    'countingExecute',
  )
  const schema = graphql.buildSchema('type Query { a: Int } type Mutation { b: Int }')
  for (const text of ['{ a }', 'query Named { a }', 'mutation { b }']) {
    expect(
      (await execute({ schema, document: graphql.parse(text), rootValue: { a: 1, b: 2 } })).errors,
    ).toBeUndefined()
  }
  expect((await debug('/topology')).plugins).toMatchObject([
    { name: 'graphql', metrics: { query: 2, mutation: 1 } },
  ])
})

test("the docs' own-container example fills the container and the graph", async () => {
  const { devtools, debug } = await startApp()
  const services = new Map([
    ['db', { needs: [], instance: {} }],
    ['users', { needs: ['db'] }],
  ])
  runExample('### A container', { devtools, services })
  expect((await debug('/container')).registrations).toMatchObject([
    { token: 'db', instantiated: true },
    { token: 'users', instantiated: false },
  ])
  expect((await debug('/graph')).edges).toEqual([{ from: 'users', to: 'db' }])
})

test('a custom source gets source links, and its flags turn off findings that would be false', async () => {
  class Users {}
  const registrations = () => [
    { token: 'Users', scope: 'singleton', dependencies: ['Unit', 'Unlisted'], target: Users },
    { token: 'Unit', scope: 'request' },
  ]
  async function rulesWith(fields) {
    const { debug } = await startApp({ adapters: [{ name: 'own', registrations, ...fields }] })
    expect((await debug('/container')).registrations[0].source.file).toBe(import.meta.filename)
    return (await debug('/findings')).findings.map(({ rule }) => rule)
  }
  expect(await rulesWith({ incomplete: true })).toEqual(['captive-dependency'])
  expect(await rulesWith({ scopeIsHttpRequest: false })).toEqual(['missing-dependency'])
})

test('an action that is still running is refused, as after a reload of the page', async () => {
  let finish
  const run = vi.fn(() => new Promise((resolve) => (finish = resolve)))
  const view = { type: 'launch', actions: [{ id: 'seed', label: 'Seed', run }] }
  const app = await startApp({
    actions: true,
    adapters: [{ name: 'db', devtoolsTabs: () => [{ id: 'db', title: 'DB', view }] }],
  })
  const press = () => app.request('/_debug/tabs/db/actions/seed', { method: 'POST' })
  const first = press()
  await expect.poll(() => run.mock.calls).toHaveLength(1)
  expect((await press()).json.error).toMatch(/still running/)
  finish('seeded')
  expect({ first: (await first).json, runs: run.mock.calls.length }).toEqual({
    first: { message: 'seeded' },
    runs: 1,
  })
})
