import { expect, test } from 'vitest'
import { assemble } from '../../packages/devtools-adapter/src/setup/assemble'
import { resolveSettings } from '../../packages/devtools-adapter/src/options'
import { clientFor, createDevtools, listen } from '../support/helpers'
import { PLAIN_APPS } from '../fixtures/plain-apps'

const ENDPOINTS = assemble(resolveSettings({})).features.flatMap(({ endpoints = [] }) => endpoints)
const TOKEN = 'the-real-token'
/** In the app's routes, requests, providers and config, so any answer with data is likely to hold it. */
const CANARY = 'canary'

/** Who asks: the app's options, and the headers of a caller that must be refused. */
const STRANGERS = [
  ['no token', { requireToken: true }, {}],
  [
    'a wrong token',
    { requireToken: true },
    { 'x-devtools-token': `${TOKEN}x`, authorization: 'Bearer the-real' },
  ],
  ['a foreign Host', { requireToken: false }, { host: 'rebound.example' }],
  ['a foreign Origin', { requireToken: false }, { origin: 'https://page.example' }],
  ['a forwarded request', { requireToken: false }, { 'x-forwarded-for': '192.0.2.7' }],
  ['a foreign Host with tokens off', { secret: false }, { host: 'rebound.example' }],
  ['a foreign Origin with tokens off', { secret: false }, { origin: 'https://page.example' }],
]

const encode = (text) => text.replace(/[a-z]/g, (char) => `%${char.charCodeAt(0).toString(16)}`)

const spellingsOf = (path) => [
  `/_debug${path}/`,
  `/_debug${path}?token=wrong&token=`,
  `/_debug${path};x`,
  `/_debug${path}%00`,
  `/_DEBUG${path}`,
  `/_debug${path.toUpperCase()}`,
  `/_debug${encode(path)}`,
  `/%5Fdebug${path}`,
  `/_debug/${path}`,
  `//_debug${path}`,
  `/_debug/.${path}`,
  `/x/../_debug${path}`,
  `/_debug/health/..${path}`,
  `/_debug/assets/..${path}`,
  `/_debug/assets/%2e%2e${path}`,
  `/_debug/assets/..%2f${path.slice(1)}`,
  `/_debug\\${path.slice(1)}`,
  `http://localhost/_debug${path}`,
]

async function start(host, options) {
  const adapters = [{ name: CANARY, registrations: () => [{ token: CANARY, scope: 'singleton' }] }]
  const { devtools } = createDevtools({
    secret: TOKEN,
    publicHealth: false,
    exposeConfig: true,
    adapters,
    ...options,
  })
  const app = clientFor(await listen(await PLAIN_APPS[host](devtools.attach, [{ path: `/${CANARY}` }])))
  await app.request(`/${CANARY}`)
  const asOwner = (path) => app.debug(path, { headers: { 'x-devtools-token': TOKEN } })
  const [{ id }] = (await asOwner('/requests')).requests
  const endpoints = ENDPOINTS.map(({ path, method }) => [path.replace(':id', id), method])
  return { ...app, asOwner, endpoints }
}

function expectNothingLeaked({ headers, text }, what) {
  expect(JSON.stringify(headers) + text, what).not.toMatch(new RegExp(`${CANARY}|${TOKEN}|access-control`))
}

const cases = Object.keys(PLAIN_APPS).flatMap((host) => STRANGERS.map((stranger) => [host, ...stranger]))

test.each(cases)('%s: every endpoint refuses %s', async (host, _who, options, headers) => {
  const app = await start(host, options)
  for (const [path, ownMethod] of app.endpoints) {
    for (const method of [ownMethod, 'HEAD', 'OPTIONS']) {
      const what = `${method} ${path}`
      const response = await app.request(`/_debug${path}?on=true`, { method, headers })
      expect([response.status, Object.keys(response.json ?? { error: '' })], what).toEqual([401, ['error']])
      expectNothingLeaked(response, what)
    }
  }
  expect((await app.asOwner('/requests')).recording).toBe(false)
})

test.each(Object.keys(PLAIN_APPS))('%s: no other spelling of a path gets past the guard', async (host) => {
  const app = await start(host, { requireToken: true })
  for (const [path, method] of app.endpoints) {
    for (const spelling of spellingsOf(path)) {
      const response = await app.request(spelling, { method })
      // Kickscope refuses it, or it is the app's own unknown path.
      expect([400, 401, 404, 405], spelling).toContain(response.status)
      expectNothingLeaked(response, spelling)
    }
  }
})

test("even with the token, no file but the dashboard's own is served", async () => {
  const app = await start('express', {})
  const files = ['package.json', 'index.html', 'index.mjs', '.env', 'etc/passwd', '__proto__']
  const ways = [
    '',
    'assets/',
    'assets//',
    'assets/../',
    'assets/../../',
    'assets/%2e%2e/',
    'assets/..%2f',
    'assets/..\\',
    '../',
  ]
  for (const path of ways.flatMap((way) => files.map((file) => `/_debug/${way}${file}`))) {
    const { status, json } = await app.request(path, { headers: { 'x-devtools-token': TOKEN } })
    expect([status, Object.keys(json)], path).toEqual([404, ['error']])
  }
})
