import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { CLI, createProject } from '../support/project.mjs'

const APP = `const app = require('express')().set('env', 'test')
let touched = 0
class Cart { items = Array.from({ length: 12 }, (_, at) => at); owner = { address: { city: 'Ulm' } } }
function label(order, apiKey, token) {
  const lazy = { get total() { return ++touched } }
  const spy = new Proxy({}, new Proxy({}, { get: () => void touched++ }))
  const cart = new Cart()
  const prices = new Map([['tea', 2], ['password', 'FAKEPASS']])
  debugger
  return [order.customer.name, lazy, spy, cart, prices, apiKey, token]
}
app.get('/orders/:secret', async (req, res) => {
  await null
  const ref = 'order-' + req.params.secret
  res.json(label({ ref, customer: null }, ['FAKE', 'KEY'].join('')))
})
function fail(reason) { return new Error(reason) }
app.get('/made-elsewhere', function checkStock(req, res) {
  const stock = 0
  const error = fail('sold out')
  throw error
})
app.get('/parse', (req, res) => {
  for (let at = 0; at < 500; at++) try { JSON.parse('{') } catch {}
  res.end()
})
app.get('/touched', (req, res) => res.json(touched))
app.listen(0, '127.0.0.1')`

async function startApp({ flags = [], nodeFlags = [] } = {}) {
  const project = createProject({ 'app.cjs': APP }, onTestFinished)
  const app = await project
    .start([CLI, 'run', ...flags, '--', process.execPath, ...nodeFlags, 'app.cjs'])
    .app()
  async function errorOf(path) {
    await app.call(path)
    const [{ id }] = (await app.debug('/requests')).requests
    const { error } = await app.debug(`/requests/${id}`)
    // The debugger is turned on 200 ms after the first failure.
    if (error?.noLocals === 'first-failure') await sleep(400)
    return error
  }
  return { ...app, errorOf }
}

test("from the second failure on, the app's frames have their values, masked and untouched", async () => {
  const { errorOf, debug, origin } = await startApp()
  const first = await errorOf('/orders/FAKEPATH1')
  expect({ noLocals: first.noLocals, locals: first.stack[0].locals }).toEqual({
    noLocals: 'first-failure',
    locals: undefined,
  })

  const { stack, noLocals } = await errorOf('/orders/FAKEPATH2')
  const inLabel = {
    order: '{ ref: "order-[REDACTED]", customer: null }',
    apiKey: '"[REDACTED]"',
    token: 'undefined',
    lazy: '{ total: [Getter] }',
    spy: '[Proxy]',
    cart: 'Cart { items: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, … 2 more], owner: { address: [Object] } }',
    prices: 'Map { tea: 2, password: "[REDACTED]" }',
  }
  expect({ noLocals, frames: stack.filter(({ library }) => !library).map(({ locals }) => locals) }).toEqual({
    noLocals: undefined,
    frames: [inLabel, { req: '[IncomingMessage]', res: '[ServerResponse]', ref: '"order-[REDACTED]"' }],
  })
  expect((await debug('/requests')).errorGroups).toMatchObject([{ count: 2, locals: inLabel }])
  expect(await (await fetch(`${origin}/touched`)).json()).toBe(0)
})

test('a function that only made the error gets no values from the one that threw it', async () => {
  const { errorOf } = await startApp()
  await errorOf('/made-elsewhere')
  const [made, threw] = (await errorOf('/made-elsewhere')).stack
  expect({ made: [made.name, made.locals], threw: [threw.name, threw.locals?.stock] }).toEqual({
    made: ['fail', undefined],
    threw: ['checkStock', '0'],
  })
})

test('it steps aside for an app that throws often, and while recording is off', async () => {
  const { errorOf, call } = await startApp()
  await errorOf('/made-elsewhere')
  await call('/_debug/recording?on=false', { method: 'POST' })
  expect(JSON.stringify(await errorOf('/made-elsewhere'))).not.toMatch(/locals/i)
  await call('/_debug/recording?on=true', { method: 'POST' })
  expect((await errorOf('/made-elsewhere')).noLocals).toBe('first-failure')
  expect(await call('/parse')).toBe(200)
  expect((await errorOf('/made-elsewhere')).noLocals).toBe('many-throws')
})

test.each([
  ['a real debugger', { nodeFlags: ['--inspect=127.0.0.1:0'] }, 'debugger'],
  ['--no-locals', { flags: ['--no-locals'] }, undefined],
])('with %s, no values are captured', async (_name, options, noLocals) => {
  const { errorOf } = await startApp(options)
  await errorOf('/made-elsewhere')
  await sleep(50)
  const error = await errorOf('/made-elsewhere')
  expect({ noLocals: error.noLocals, hasLocals: error.stack.some(({ locals }) => locals) }).toEqual({
    noLocals,
    hasLocals: false,
  })
})

test('the search for a leak names the function that keeps its memory, and needs actions', async () => {
  const leaking = `const seen = []
    const remember = () => seen.push(new Array(4000).fill(seen.length))
    const churn = () => new Array(15000).fill(1).length
    setInterval(remember, 5)
    setInterval(churn, 5)
    require('node:http').createServer((req, res) => res.end()).listen(0, '127.0.0.1')`
  const project = createProject({ 'app.cjs': leaking }, onTestFinished)
  const start = (...flags) => project.start([CLI, 'run', ...flags, '--', process.execPath, 'app.cjs']).app()
  const [app, withoutActions] = await Promise.all([start(), start('--no-actions')])
  const search = ({ origin }, seconds) =>
    fetch(`${origin}/_debug/memory/allocations?seconds=${seconds}`, { method: 'POST' })

  const { sites } = await (await search(app, 1)).json()
  expect(sites[0]).toMatchObject({ name: 'remember', source: { line: 2 } })
  expect(sites.find(({ name }) => name === 'churn')?.bytes ?? 0).toBeLessThan(sites[0].bytes / 10)
  expect({ bad: (await search(app, 0)).status, off: (await search(withoutActions, 1)).status }).toEqual({
    bad: 400,
    off: 403,
  })
})
