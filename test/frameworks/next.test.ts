import { expect, test } from 'vitest'
import { devServerContract, productionContract } from './contract'

const ON_HOST = ['-H', '127.0.0.1', '-p', '$PORT']

function nextTests(running) {
  test('names the Pages Router, its data requests and its errors', async () => {
    const { visit, app } = running
    expect(await visit('/authors/ann')).toMatchObject({ routeKey: 'GET /authors/[name]', queryCount: 1 })
    expect(await visit('/_next/data/development/authors/ann.json')).toMatchObject({
      routeKey: 'GET /authors/[name]',
      status: 200,
    })
    const failureAt = async (path) => {
      const { routeKey, error } = await visit(path)
      return { routeKey, at: app.place(error?.excerpt) }
    }
    expect(await failureAt('/authors/nobody')).toEqual({
      routeKey: 'GET /authors/[name]',
      at: app.placeOf('pages/authors/[name].js', 'throw'),
    })
    expect(await failureAt('/api/legacy')).toEqual({
      routeKey: 'ALL /api/legacy',
      at: app.placeOf('pages/api/legacy.js', 'throw'),
    })
  })

  // Next.js never bundles pg, the config lists winston, and postgres.js 4 has diagnostics channels.
  test('reports the one dependency that it bundles and that has no channels', async () => {
    const { findings } = await running.debug('/findings')
    expect(findings.filter(({ rule }) => rule === 'unrecorded-library')).toMatchObject([
      {
        message: expect.stringContaining('calls of mysql are'),
        fix: expect.stringContaining('serverExternalPackages'),
      },
    ])
  })

  test('says whether the cache answered a fetch, as the service itself counts', async () => {
    const callsOf = ({ timeline }) =>
      timeline.filter(({ kind }) => kind === 'http').map(({ hit, status }) => ({ hit, status }))
    const before = running.services.calls
    expect(callsOf(await running.visit('/api/rates'))).toEqual([{ hit: true, status: 200 }])
    expect(running.services.calls).toBe(before)
    // The dev server passes its cache by for a hard reload.
    expect(callsOf(await running.visit('/api/rates', { headers: { 'cache-control': 'no-cache' } }))).toEqual([
      { hit: false, status: 200 },
    ])
    expect(running.services.calls).toBe(before + 1)
  })

  test('lists a server action before its first call, and runs its query under it', async () => {
    const name = 'like (app/(blog)/posts/[id]/actions.js)'
    expect((await running.debug('/operations')).idle).toMatchObject([
      { kind: 'action', name, source: { line: 4 } },
    ])
    const [, id] = /\$ACTION_ID_(\w+)/.exec((await running.call('/posts/1')).text)
    const { routeKey, operations, timeline } = await running.visit('/posts/1', {
      method: 'POST',
      headers: { 'next-action': id },
      body: '[]',
    })
    expect({ routeKey, operations }).toMatchObject({
      routeKey: 'POST /posts/[id]',
      operations: [{ kind: 'action', name }],
    })
    const query = timeline.find(({ params }) => params?.[0] === 'liked')
    expect(timeline.find((event) => event.id === query.parentId).name).toBe(`action ${name}`)
  })
}

const NEXT = {
  app: 'next',
  host: 'next',
  spell: (name) => `[${name}]`,
  files: {
    post: 'app/(blog)/posts/[id]/page.js',
    broken: 'app/api/broken/route.js',
    streamed: 'app/streamed/page.js',
    middleware: 'middleware.js',
  },
  has: {
    compiling: true,
    asset: '/robots.txt',
    dataPath: ['/posts/3', { headers: { rsc: '1' }, redirect: 'follow' }],
    hotReload: (app) => app.write('app/api/added/route.js', 'export const GET = () => Response.json(3)'),
  },
  more: nextTests,
}

devServerContract({ ...NEXT, name: 'Next.js 16 with Turbopack', args: ON_HOST })
devServerContract({ ...NEXT, name: 'Next.js 15 with webpack', version: 'next15', args: ON_HOST })

// These two take as long again, and have no code of their own in Kickscope.
if (process.env.ALL_BUNDLERS) {
  devServerContract({ ...NEXT, name: 'Next.js 16 with webpack', args: [...ON_HOST, '--webpack'] })
  devServerContract({
    ...NEXT,
    name: 'Next.js 15 with Turbopack',
    version: 'next15',
    args: [...ON_HOST, '--turbopack'],
  })
}

productionContract({
  name: 'next start',
  app: 'next',
  build: ['next', 'build'],
  command: ['next', 'start', ...ON_HOST],
  pattern: '/posts/[id]',
})
