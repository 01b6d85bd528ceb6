import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { root } from '../../scripts/run.mjs'
import { createProject, pack, serve, sh, startNode } from '../support/outside'
import { postgresServer, startPostgres } from '../support/databases.mjs'

const lineAt = ({ file, line }) => readFileSync(file, 'utf8').split('\n')[line - 1].trim()

test.skipIf(!postgresServer)(
  "on Vendure every call has a name and its statements, a resolver's error leads to its line, and the worker is in the project",
  { timeout: 600_000 },
  async () => {
    const project = createProject()
    cpSync(join(root, 'test/fixtures/vendure'), project, { recursive: true })
    await sh(project, 'npm ci --prefer-offline --ignore-scripts')
    await sh(project, `npm install --prefer-offline --ignore-scripts "${(await pack()).tarball}"`)
    const database = await startPostgres()
    onTestFinished(database.stop)
    const env = {
      DATABASE_URL: `postgres://postgres@127.0.0.1:${database.port}/postgres`,
      VENDURE_DISABLE_TELEMETRY: 'true',
      DO_NOT_TRACK: '1',
    }
    const origin = await serve(project, 'main.cjs', env)
    const debug = async (path) => (await fetch(`${origin}/_debug${path}`)).json()
    let token
    async function ask(api, query) {
      const response = await fetch(origin + api, {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) },
        body: JSON.stringify({ query }),
      })
      token ??= response.headers.get('vendure-auth-token')
      return (await response.json()).data
    }

    await ask('/admin-api', 'mutation { login(username: "admin", password: "only-a-test") { __typename } }')
    const { id } = (await ask('/admin-api', 'mutation { createZone(input: { name: "z" }) { id } }'))
      .createZone
    const zones = `defaultTaxZoneId: ${id}, defaultShippingZoneId: ${id}`
    await ask('/admin-api', `mutation { updateChannel(input: { id: 1, ${zones} }) { __typename } }`)
    for (const name of ['a', 'b', 'c']) {
      const translation = `{ languageCode: en, name: "${name}", slug: "${name}", description: "" }`
      await ask('/admin-api', `mutation { createProduct(input: { translations: [${translation}] }) { id } }`)
    }
    expect(
      (await ask('/shop-api', '{ products { items { id variants { id } } } }')).products.items,
    ).toHaveLength(3)
    for (const query of ['{ boom }', '{ nope }']) await ask('/shop-api', query)
    for (const path of ['/health', '/nothing']) await (await fetch(origin + path)).text()

    const { routeLatency } = await debug('/metrics')
    expect(Object.fromEntries(Object.entries(routeLatency).map(([key, { count }]) => [key, count]))).toEqual({
      'ALL /admin-api/*': 6,
      'ALL /shop-api/*': 3,
      'GET /health': 1,
      'GET <unmatched>': 1,
    })
    const { operations, idle } = await debug('/operations')
    expect(operations.map(({ kind, name, count, errors }) => ({ kind, name, count, errors }))).toEqual([
      { kind: 'graphql', name: 'Mutation.login', count: 1, errors: 0 },
      { kind: 'graphql', name: 'Mutation.createZone', count: 1, errors: 0 },
      { kind: 'graphql', name: 'Mutation.updateChannel', count: 1, errors: 0 },
      { kind: 'graphql', name: 'Mutation.createProduct', count: 3, errors: 0 },
      { kind: 'graphql', name: 'Query.products', count: 1, errors: 0 },
      { kind: 'graphql', name: 'Query.boom', count: 1, errors: 1 },
    ])
    expect(lineAt(operations.at(-1).source)).toBe('boom() {')
    expect(idle.length).toBeGreaterThan(200)

    const { errorGroups, requests } = await debug('/requests')
    const callOf = (name) =>
      debug(`/requests/${requests.find((entry) => entry.operations?.[0].name === name).id}`)
    const statementsOf = ({ timeline }) =>
      timeline.flatMap(({ kind, name }) => (kind === 'query' ? name : [])).join('\n')
    expect(statementsOf(await callOf('Mutation.createProduct'))).toContain('INSERT INTO "product"')
    expect(statementsOf(await callOf('Query.products'))).toMatch(
      /^(?![^]*INSERT)[^]*FROM "(public"\.")?product"/,
    )
    const login = JSON.stringify(await callOf('Mutation.login'))
    expect(login).toContain('INSERT INTO')
    expect(login).not.toContain('only-a-test')
    expect(login).not.toContain(token)
    expect(errorGroups).toMatchObject([{ name: 'TypeError', count: 1, routeKey: 'ALL /shop-api/*' }])
    const { error } = await debug(`/requests/${errorGroups[0].lastId}`)
    expect(lineAt(error.stack[0].source)).toContain('the plugin broke')
    expect(error.excerpt.lines.join()).toContain('the plugin broke')
    const { registrations, modules } = await debug('/container')
    expect(registrations.filter(({ library }) => !library)).toMatchObject([
      { token: 'BoomResolver', kind: 'resolver' },
    ])
    expect(modules.find(({ name }) => name === 'ApiModule').imports).toContain('ShopApiModule')
    expect(operations.at(-2).controller).toBe('ShopProductsResolver')
    expect(JSON.stringify(await debug('/routes'))).not.toContain('(anonymous)')

    startNode(project, ['--require', 'kickscope/register', 'worker.cjs'], env)
    await expect
      .poll(() => debug('/processes'), { timeout: 90_000 })
      .toMatchObject({
        processes: [
          { name: expect.stringContaining('main.cjs'), current: true },
          { name: expect.stringContaining('worker.cjs'), isRunning: true },
        ],
      })
    const { run } = (await debug('/processes')).processes[1]
    await expect
      .poll(async () => JSON.stringify(await debug(`/processes/${run}/queries`)), { timeout: 30_000 })
      .toContain('job_record')
  },
)
