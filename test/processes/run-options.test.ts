import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { preloadFlag, withPreloadFlag } from '../../packages/devtools-adapter/src/register/preload-flag'
import { CLI, createProject } from '../support/project.mjs'

const FILES = {
  'app.cjs': `console.log('NODE_OPTIONS', process.env.NODE_OPTIONS, 'preloaded', globalThis.preloaded)
    require('http').createServer((req, res) => res.end()).listen(0, '127.0.0.1')`,
  'own.cjs': 'globalThis.preloaded = true',
  // A task runner passes on only the variables that it knows.
  'runner.cjs': `const { NODE_OPTIONS, XDG_STATE_HOME } = process.env
    require('child_process').spawn(process.execPath, ['app.cjs'], { stdio: 'inherit', env: { NODE_OPTIONS, XDG_STATE_HOME } })`,
  // This tool rebuilds NODE_OPTIONS with one value for each flag, as Next.js 15 does.
  'rebuilder.cjs': `const last = process.env.NODE_OPTIONS.match(/--require[= ](\\S+)$/)[1]
    require('child_process').fork('app.cjs', { env: { ...process.env, NODE_OPTIONS: '--require=' + last } })`,
}

function start(args: string[], env: Record<string, string> = {}) {
  const shop = createProject(FILES, onTestFinished)
  return { folder: shop.folder, ...shop.start([CLI, 'run', ...args], { ...env, TMPDIR: shop.folder }) }
}

test.each(['app.cjs', 'runner.cjs'])(
  'flags and KICKSCOPE_OPTIONS both reach the app through %s',
  async (script) => {
    const options = JSON.stringify({ redact: ['iban'], basePath: '/own' })
    const app = await start(['--redact', 'ssn', 'node', script], { KICKSCOPE_OPTIONS: options }).app()
    await app.call('/?ssn=1&iban=2&city=3')
    expect(app.link).toContain('/own?')
    expect((await app.debug('/requests')).requests[0].url).toBe('/?ssn=[REDACTED]&iban=[REDACTED]&city=3')
  },
)

test.each([{ KICKSCOPE_TOKEN: 'my-own-token' }, { KICKSCOPE_OPTIONS: '{"secret":"my-own-token"}' }])(
  'the token of %j gets through a task runner, and is not in NODE_OPTIONS',
  async (env) => {
    const started = start(['node', 'runner.cjs'], env)
    const app = await started.app()
    expect({
      without: await app.call('/_debug/meta'),
      withToken: await app.call('/_debug/meta?token=my-own-token'),
    }).toEqual({ without: 401, withToken: 200 })
    const carried = Buffer.from(/kickscope-options-([\w-]+)/.exec(started.output())![1]!, 'base64url')
    expect(started.output() + carried.toString()).not.toContain('my-own-token')

    const tokenFolder = readdirSync(started.folder).find((name) => name.startsWith('kickscope-'))!
    await started.stop()
    expect(existsSync(join(started.folder, tokenFolder))).toBe(false)
  },
)

test.each([
  ['after ours', ['node', 'rebuilder.cjs'], { NODE_OPTIONS: '--require ./own.cjs' }],
  ['before ours', ['sh', '-c', 'NODE_OPTIONS="--require ./own.cjs $NODE_OPTIONS" node rebuilder.cjs'], {}],
])("a tool that rebuilds NODE_OPTIONS keeps the app's preload %s, and ours", async (_order, command, env) => {
  const started = start(command, env)
  expect(await (await started.app()).call('/_debug/meta')).toBe(200)
  expect(started.output()).toContain('preloaded true')
})

test('a command starts although KICKSCOPE_OPTIONS is no JSON', async () => {
  const shop = createProject({}, onTestFinished)
  expect(await shop.finish([CLI, 'run', 'node', '-p', '"ran"'], { KICKSCOPE_OPTIONS: '{' })).toEqual({
    code: 0,
    stdout: 'ran\n',
    stderr: '[kickscope] Not attached: KICKSCOPE_OPTIONS must be the options as JSON.\n',
  })
})

test("a preload inside one of Yarn's archives comes after Yarn's own", () => {
  const flag = preloadFlag('/my cache/kickscope.zip/node_modules/kickscope/dist', { options: {} })
  expect(withPreloadFlag('--require /shop/.pnp.cjs', flag)).toBe(
    '--require /shop/.pnp.cjs --require="/my cache/kickscope.zip/node_modules/kickscope/dist/register.cjs"',
  )
})
