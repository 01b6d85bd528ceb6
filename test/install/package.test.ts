import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { root } from '../../scripts/run.mjs'
import { createProject, expectDashboard, pack, serve, sh } from '../support/outside'
import { startPglite } from '../support/pglite'

const MAKE_APP = `const app = express().use('/hello', express().get('/:name', (_req, res) => res.end()))
  const devtools = DevToolsAdapter().attach(app)`
const IMPORTS = "import express from 'express'\nimport { DevToolsAdapter } from 'kickscope'"
const REQUIRES = "const express = require('express')\nconst { DevToolsAdapter } = require('kickscope')"
const USE_APP = `test('serves', async () => {
  const server = app.listen(0, '127.0.0.1')
  await new Promise((resolve) => server.once('listening', resolve))
  const url = 'http://127.0.0.1:' + server.address().port + '/_debug'
  expect((await fetch(url)).status).toBe(200)
  expect((await (await fetch(url + '/routes')).json()).routes[0].path).toBe('/hello/:name')
  await fetch(url + '/stream')
  expect(devtools.requestCount.value).toBe(0)
  await new Promise((resolve) => server.close(resolve))
})`
const USE_REFS = `const app = express()
  const devtools = DevToolsAdapter({ logger: false }).attach(app)
  const server = app.listen(0, '127.0.0.1', () => fetch('http://127.0.0.1:' + server.address().port))
  watch(computed(() => devtools.requestCount.value * 2), (count) => (console.log('doubled', count), process.exit()))`
const FILES = {
  'refs.mjs': `${IMPORTS}\nimport { computed, watch } from '@vue/reactivity'\n${USE_REFS}`,
  'refs.cjs': `${REQUIRES}\nconst { computed, watch } = require('kickscope')\n${USE_REFS}`,
  'server.mjs': `${IMPORTS}\n${MAKE_APP}\napp.listen(0, '127.0.0.1')`,
  'server.cjs': `${REQUIRES}\n${MAKE_APP}\napp.listen(0, '127.0.0.1')`,
  'jest/app.test.cjs': `${REQUIRES}\n${MAKE_APP}\n${USE_APP}`,
  'capture/orders.test.cjs': `const { capture } = require('kickscope/testing')
    const pool = new (require('pg').Pool)(JSON.parse(process.env.POSTGRES))
    test('orders', async () => {
      const { queries } = await capture(() => pool.query('select 1 as orders'))
      await pool.end()
      expect(queries).toMatchObject([{ statement: 'select 1 as orders', at: 'capture/orders.test.cjs:4' }])
    })`,
  'vitest/app.test.mjs': `import { expect, test } from 'vitest'\n${IMPORTS}\n${MAKE_APP}\n${USE_APP}`,
}

let packed
beforeAll(async () => (packed = await pack()), 120_000)

describe.each([
  ['the tarball', () => packed.tarball],
  ['the git repository', () => `git+${pathToFileURL(root)}`],
])('when the package is installed from %s,', { timeout: 120_000 }, (_name, specifier) => {
  let project
  beforeAll(async () => {
    project = createProject(FILES)
    await sh(project, `npm install --prefer-offline "${specifier()}" express@5 pg@8 jest@30 vitest@4`)
  }, 900_000)

  test.each(['server.mjs', 'server.cjs'])('%s serves the dashboard', async (script) => {
    await expectDashboard(await serve(project, script))
  })

  test.each(['refs.mjs', 'refs.cjs'])(
    '%s can watch a ref, whose library loads on first use',
    async (script) => {
      expect(await sh(project, `node ${script}`)).toContain('doubled 2')
    },
  )

  test('capture sees a driver that Jest has loaded', async () => {
    const postgres = await startPglite()
    onTestFinished(() => postgres.stop())
    const env = { POSTGRES: JSON.stringify(postgres.options) }
    expect(await sh(project, 'npx jest --runInBand --testRegex "orders.test.cjs$" 2>&1', env)).toContain(
      '1 passed',
    )
  })

  // Jest waits forever for open handles, and Vitest reports them after its own time limit.
  test.each([
    ['Jest', 'npx jest --runInBand --testRegex "jest.*cjs$"'],
    ['Vitest', 'npx vitest run vitest/'],
  ])('a %s suite that imports the app exits by itself', async (_runner, command) => {
    const output = await sh(project, `${command} 2>&1`)
    expect(output).toContain('1 passed')
    expect(output).not.toMatch(/did not exit|prevents .* from exiting/)
  })
})

test('the package is small, has no install script, and contains only the build', () => {
  const { dependencies, scripts } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  expect(packed.size).toBeLessThan(850_000)
  expect(Object.keys(dependencies).length).toBeLessThanOrEqual(5)
  expect(Object.keys(scripts).filter((name) => /install$|^prepare$/.test(name))).toEqual([])
  expect(
    packed.paths.filter(
      (path) => !/^(dist\/[\w.-]+\.([cm][jt]s|txt)|LICENSE|README\.md|package\.json)$/.test(path),
    ),
  ).toEqual([])
})

test('publint and arethetypeswrong pass', { timeout: 120_000 }, async () => {
  expect(await sh(join(root, 'test'), `npx publint run "${packed.tarball}" --strict`)).toContain('All good')
  expect(await sh(join(root, 'test'), `npx attw "${packed.tarball}"`)).toContain('No problems found')
})

test(
  'the types compile with nothing else installed, without skipLibCheck',
  { timeout: 120_000 },
  async () => {
    const code = `/// <reference types="kickscope/globals" />
    import { awilixSource, DevToolsAdapter, watch, type Source } from 'kickscope'
    import { createClient } from 'kickscope/kit'
    import { capture } from 'kickscope/testing'
    import { devtoolsFlagPlugin } from 'kickscope/vite'
    export const count: Promise<number> = capture(() => 1).then(({ result, queries }) => result + queries.length)
    const source: Source = awilixSource({})
    const devtools = DevToolsAdapter({ enabled: __KICKJS_DEVTOOLS__ }).attach({}).use(source)
    watch(devtools.errorRate, (rate) => rate.toFixed())
    export const all = [devtoolsFlagPlugin().name, createClient({ baseUrl: '' }).get('/routes').then(({ routes }) => routes[0].path)]
    // @ts-expect-error
    DevToolsAdapter({ basePath: 1 })`
    const project = createProject({ 'a.mts': code, 'b.cts': code })
    expect(await sh(project, `npm install --prefer-offline "${packed.tarball}" 2>&1`)).not.toMatch(
      /warn.*script/,
    )
    const tsc = join(root, 'node_modules/typescript/bin/tsc')
    expect(
      await sh(project, `node "${tsc}" --strict --noEmit --module nodenext --target es2022 a.mts b.cts`),
    ).toBe('')
  },
)

test('the types compile on TypeScript 4.9', { timeout: 120_000 }, async () => {
  const project = createProject({
    'a.ts': `import { DevToolsAdapter, ref, watch } from 'kickscope'
      import { createClient } from 'kickscope/kit'
      import { devtoolsFlagPlugin } from 'kickscope/vite'
      watch([DevToolsAdapter().errorRate, ref('')], ([rate, text]) => rate.toFixed() + text.trim())
      export const all = [createClient({ baseUrl: '' }), devtoolsFlagPlugin()]`,
  })
  await sh(project, `npm install --prefer-offline "${packed.tarball}"`)
  const tsc = join(root, 'test/node_modules/typescript4/bin/tsc')
  expect(await sh(project, `node "${tsc}" --strict --noEmit --module commonjs --target es2020 a.ts`)).toBe('')
})

test.each([16, 18])(
  'on Node %d, the package loads, stays off and says why',
  { timeout: 300_000 },
  async (major) => {
    const use = `const devtools = DevToolsAdapter().attach(createServer()).use({ name: 'a' })
    console.log(devtools.span('a', () => 'runs'), String(devtools.requestCount.value))`
    const project = createProject({
      'a.mjs': `import { createServer } from 'http'\nimport { DevToolsAdapter } from 'kickscope'\n${use}`,
      'a.cjs': `const { createServer } = require('http'), { DevToolsAdapter } = require('kickscope')\n${use}`,
    })
    await sh(project, `npm install --prefer-offline "${packed.tarball}"`)
    const node = join((await sh(root, `node test/support/install-node.mjs ${major}`)).trim(), 'node')
    for (const script of ['a.mjs', 'a.cjs']) {
      expect(await sh(project, `"${node}" ${script} 2>&1`)).toMatch(
        new RegExp(`^.*is off: it needs Node 20.19.*v${major}.*\nruns 0\n$`),
      )
      expect(await sh(project, `"${node}" ${script} 2>&1`, { NODE_ENV: 'production' })).toBe('runs 0\n')
    }
  },
)

test(
  '`kickscope run` works from the npx cache, and `--import` from an install',
  { timeout: 300_000 },
  async () => {
    const project = createProject({
      'app.mjs': `import { createServer } from 'node:http'
      const server = createServer().listen(0, '127.0.0.1', async () => {
        const response = await fetch('http://127.0.0.1:' + server.address().port + '/_debug/meta')
        console.log((await response.json()).host)
        process.exit()
      })`,
    })
    const attached = /Dashboard: .*\nnode:http\n$/
    expect(
      await sh(
        project,
        `npx --yes --prefer-offline --package "${packed.tarball}" -- kickscope run -- node app.mjs`,
      ),
    ).toMatch(attached)
    await sh(project, `npm install --prefer-offline "${packed.tarball}"`)
    expect(await sh(project, 'node --import kickscope/register app.mjs')).toMatch(attached)
  },
)

test("the global types compile beside KickJS's, in either order", { timeout: 120_000 }, async () => {
  const references = ['kickscope', '@forinda/kickjs-vite'].map(
    (name) => `/// <reference types="${name}/globals" />`,
  )
  const code = `import { DevToolsAdapter } from 'kickscope'
    interface AppAdapter { name?: string; beforeMount?(context: { app: object }): void; shutdown?(): void; devtoolsTabs?(): readonly unknown[] }
    declare const others: AppAdapter[]
    export const adapters: AppAdapter[] = [DevToolsAdapter({ enabled: __KICKJS_DEVTOOLS__, adapters: others })]`
  const project = createProject({
    'a.mts': [...references, code].join('\n'),
    'b.mts': [...references.toReversed(), code].join('\n'),
    'theirs/package.json':
      '{"name":"@forinda/kickjs-vite","exports":{"./globals":{"types":"./globals.d.ts"}}}',
    'theirs/globals.d.ts': 'declare global { const __KICKJS_DEVTOOLS__: boolean }\nexport {}',
  })
  await sh(project, `npm install --prefer-offline "${packed.tarball}" ./theirs`)
  const tsc = join(root, 'node_modules/typescript/bin/tsc')
  for (const file of ['a.mts', 'b.mts'])
    expect(
      await sh(project, `node "${tsc}" --strict --noEmit --module nodenext --target es2022 ${file}`),
    ).toBe('')
})
