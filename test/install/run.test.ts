// `kickscope run` with the real package managers, task runners and TypeScript loaders.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { delimiter, join } from 'node:path'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { createProject, pack, sh, write } from '../support/outside'

const TOOLS = `next@15 react@19 react-dom@19 express@5 ts-node@10 typescript@5 tsx@4 turbo@2 nx@24 concurrently@9
  pnpm@10 yarn1@npm:yarn@1 yarn4@npm:@yarnpkg/cli-dist@4`

/** These keep the tools from calling home, and from leaving daemons behind. */
const QUIET = {
  DO_NOT_TRACK: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  TURBO_TELEMETRY_DISABLED: '1',
  TURBO_NO_UPDATE_NOTIFIER: '1',
  YARN_ENABLE_TELEMETRY: '0',
  NX_NO_CLOUD: 'true',
  NX_DAEMON: 'false',
  npm_config_update_notifier: 'false',
}

const SERVE = `express().get('/users/:id', (req, res) => res.end()).listen(0, '127.0.0.1')`
const APP = `const express = require('express')\n${SERVE}`
const TYPED_APP = `const express: any = require('express')\n${SERVE}`
const manifest = (fields: object): string => JSON.stringify({ name: 'shop', private: true, ...fields })

let tarball: string
let tools: string
let env: Record<string, string>

beforeAll(async () => {
  tarball = (await pack()).tarball
  tools = createProject({ 'package.json': manifest({}) })
  const packages = TOOLS.replace(/\s+/g, ' ')
  await sh(
    tools,
    `npm install --prefer-offline --ignore-scripts --no-audit --no-fund "${tarball}" ${packages}`,
    QUIET,
  )
  // Yarn does not take its registry from npm.
  const registry = new URL((await sh(tools, 'npm config get registry')).trim())
  env = {
    ...QUIET,
    PATH: join(tools, 'node_modules/.bin') + delimiter + process.env.PATH,
    YARN_NPM_REGISTRY_SERVER: registry.href.replace(/\/$/, ''),
    YARN_UNSAFE_HTTP_WHITELIST: registry.hostname,
    YARN_ENABLE_IMMUTABLE_INSTALLS: 'false',
    npm_config_registry: registry.href,
  }
}, 900_000)

/** Runs a shell command until the test ends, and returns the origin of the dashboard's link. */
async function start(cwd: string, command: string, more: Record<string, string> = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_)|npm_config_local_prefix|VITEST|NODE_(ENV|PATH)$)/.test(name),
  )
  const child = spawn(command, {
    cwd,
    env: { ...Object.fromEntries(inherited), NO_COLOR: '1', ...env, ...more },
    shell: true,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  })
  const closed = once(child, 'close')
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk))
  onTestFinished(async () => {
    // A task runner must get the chance to stop its tasks, which have process groups of their own.
    if (child.exitCode === null) process.kill(-child.pid!, 'SIGINT')
    await closed
  })
  await expect
    .poll(() => child.exitCode !== null || output.includes('Dashboard: '), { timeout: 90_000 })
    .toBe(true)
  expect(output).toContain('Dashboard: ')
  return { origin: /Dashboard: (http:\/\/[\d.:]+)/.exec(output)![1]!, output: () => output }
}

async function expectAttached({ origin }: { origin: string }, ssn = '[REDACTED]'): Promise<void> {
  await fetch(`${origin}/users/7?ssn=1`)
  const { requests } = await (await fetch(`${origin}/_debug/requests`)).json()
  expect(requests).toMatchObject([{ route: '/users/:id', url: `/users/7?ssn=${ssn}` }])
}

const SLOW = { timeout: 180_000 }

test.for([
  ['pnpm', 'pnpm/bin/pnpm.cjs', '--prefer-offline', ''],
  ['Yarn 1', 'yarn1/bin/yarn.js', '--prefer-offline', ''],
  ['Yarn 4', 'yarn4/bin/yarn.js', '', 'nodeLinker: node-modules'],
  ["Yarn 4 with Plug'n'Play", 'yarn4/bin/yarn.js', '', 'nodeLinker: pnp'],
])('under %s, it runs inside a script and around one', SLOW, async ([, script, flags, yarnrc]) => {
  const manager = `node "${join(tools, 'node_modules', script!)}"`
  const project = createProject({
    'package.json': manifest({
      scripts: { dev: 'node app.cjs', debug: 'kickscope run --redact ssn -- node app.cjs' },
      dependencies: { express: '5', kickscope: `file:${tarball}` },
    }),
    'app.cjs': APP,
    '.yarnrc': `registry "${env.npm_config_registry}"\ndisable-self-update-check true`,
    '.yarnrc.yml': yarnrc!,
    'yarn.lock': '',
  })
  await sh(project, `${manager} install ${flags}`, env)
  await expectAttached(await start(project, `${manager} run debug`))
  const second = await start(project, `kickscope run --redact ssn -- ${manager} run dev`)
  await expectAttached(second)
  // Plug'n'Play replaces parts of `node:fs`, through which the first run's file is read.
  await expect
    .poll(async () => (await (await fetch(`${second.origin}/_debug/runs`)).json()).runs)
    .toHaveLength(2)
})

test.for([
  ['npm', 'npm run dev -w api'],
  ['Turborepo', 'turbo run dev'],
  ['Nx', 'nx run api:dev'],
  ['concurrently', 'concurrently "npm run dev -w api" "node -e 0"'],
])('the options travel through %s', SLOW, async ([, command]) => {
  const workspace = join(tools, 'workspace')
  write(workspace, {
    'package.json': manifest({ workspaces: ['api'], packageManager: 'npm@10.0.0' }),
    'package-lock.json': '{"lockfileVersion":3,"packages":{}}',
    'turbo.json': '{"tasks":{"dev":{"cache":false,"persistent":true,"passThroughEnv":["XDG_STATE_HOME"]}}}',
    'nx.json': '{}',
    'api/package.json': manifest({ name: 'api', scripts: { dev: 'node app.cjs' } }),
    'api/app.cjs': APP,
  })
  await expectAttached(await start(workspace, `kickscope run --redact ssn -- ${command}`))
})

test.for([
  ['ts-node', '--require ts-node/register app.ts'],
  ['tsx', '--import tsx app.ts'],
  ["Node's type stripping", 'app.ts'],
])('`--require kickscope/register` and `run` work with %s', SLOW, async ([, args], { skip }) => {
  if (args === 'app.ts' && !process.features.typescript) skip()
  write(tools, {
    'app.ts': TYPED_APP,
    'tsconfig.json': '{"ts-node":{"transpileOnly":true},"compilerOptions":{"module":"nodenext"}}',
  })
  await expectAttached(await start(tools, `node --require kickscope/register ${args}`), '1')
  await expectAttached(await start(tools, `kickscope run --redact ssn -- node ${args}`))
})

test("`next dev` starts with a preload of the user's own", SLOW, async () => {
  const site = join(tools, 'site')
  write(site, {
    'package.json': manifest({}),
    'own.cjs': 'globalThis.preloaded = true',
    // The dev server would ask the internet for its latest version.
    'next.config.js': `const realFetch = fetch
      globalThis.fetch = (to, ...rest) =>
        /^https:/.test(to.url ?? to) ? Promise.reject(new Error('offline')) : realFetch(to, ...rest)`,
    'pages/api/ping.js': 'export default (req, res) => res.json({ preloaded: globalThis.preloaded })',
  })
  const { origin } = await start(site, 'kickscope run --redact ssn -- next dev -H 127.0.0.1 -p 0', {
    NODE_OPTIONS: '--require ./own.cjs',
  })
  expect(await (await fetch(`${origin}/api/ping?ssn=1`)).json()).toEqual({ preloaded: true })
  const { requests } = await (await fetch(`${origin}/_debug/requests`)).json()
  expect(requests).toMatchObject([{ url: '/api/ping?ssn=[REDACTED]' }])
})
