import { expect, test } from 'vitest'
import { assemble } from '../../packages/devtools-adapter/src/setup/assemble'
import { resolveSettings } from '../../packages/devtools-adapter/src/options'
import { createDevtools, memoryClientFor } from '../support/helpers'
import { PLAIN_APPS } from '../fixtures/plain-apps'

const ENDPOINTS = assemble(resolveSettings({})).features.flatMap(({ endpoints = [] }) => endpoints)
const TOKEN = 'the-real-token'
/** This text is in the app's routes, requests, providers and config, so any leak is likely to contain it. */
const CANARY = 'canary'

/** Each row has a name, the app's options, and the headers of a caller that must be refused. */
const UNAUTHENTICATED = [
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
  const app = memoryClientFor(await PLAIN_APPS[host](devtools.attach, [{ path: `/${CANARY}` }]))
  await app.request(`/${CANARY}`)
  const asOwner = (path) => app.debug(path, { headers: { 'x-devtools-token': TOKEN } })
  const [{ id }] = (await asOwner('/requests')).requests
  const endpoints = ENDPOINTS.map(({ path, method }) => [path.replace(':id', id), method])
  return { ...app, asOwner, endpoints }
}

function expectNothingLeaked({ headers, text }, what) {
  expect(JSON.stringify(headers) + text, what).not.toMatch(new RegExp(`${CANARY}|${TOKEN}|access-control`))
}

// The guard is the same code on every host, so the quick suite checks it on one.
for (const host of Object.keys(PLAIN_APPS))
  test.each(UNAUTHENTICATED)(
    `${host}: every endpoint refuses %s`,
    { tags: host === 'express' ? [] : ['slow'] },
    async (_who, options, headers) => {
      const app = await start(host, options)
      for (const [path, ownMethod] of app.endpoints) {
        for (const method of [ownMethod, 'HEAD', 'OPTIONS']) {
          const what = `${method} ${path}`
          const response = await app.request(`/_debug${path}?on=true`, { method, headers })
          expect(
            { status: response.status, fields: Object.keys(response.json ?? { error: '' }) },
            what,
          ).toEqual({ status: 401, fields: ['error'] })
          expectNothingLeaked(response, what)
        }
      }
      expect((await app.asOwner('/requests')).recording).toBe(false)
    },
  )

test.each(Object.keys(PLAIN_APPS))(
  '%s: no other spelling of a path gets past the guard',
  { tags: ['slow'] },
  async (host) => {
    const app = await start(host, { requireToken: true })
    for (const [path, method] of app.endpoints) {
      for (const spelling of spellingsOf(path)) {
        const response = await app.request(spelling, { method })
        // Kickscope refuses it, or it is the app's own unknown path.
        expect([400, 401, 404, 405], spelling).toContain(response.status)
        expectNothingLeaked(response, spelling)
      }
    }
  },
)

test("even with the token, no file but the dashboard's own is served", async () => {
  const app = await start('express', {})
  const files = ['package.json', 'index.html', 'index.mjs', '.env', 'etc/passwd', '__proto__']
  const prefixes = [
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
  for (const path of prefixes.flatMap((prefix) => files.map((file) => `/_debug/${prefix}${file}`))) {
    const { status, json } = await app.request(path, { headers: { 'x-devtools-token': TOKEN } })
    expect({ status, fields: Object.keys(json) }, path).toEqual({ status: 404, fields: ['error'] })
  }
})
