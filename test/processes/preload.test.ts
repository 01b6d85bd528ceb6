import { copyFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { LIBRARIES } from '../../packages/devtools-adapter/src/register/libraries'
import { WATCHED_PACKAGES } from '../../packages/devtools-adapter/src/register/packages'
import { LOGGERS } from '../../packages/devtools-adapter/src/register/start-up-logs'
import { root } from '../../scripts/run.mjs'
import { createProject } from '../support/project.mjs'

const PRELOAD = join(root, 'dist/register.cjs')
const SERVER = `require('http').createServer((req, res) => res.end('ok')).listen(0, '127.0.0.1'`

const project = (files) => createProject(files, onTestFinished)

async function messagesOf(started) {
  const app = await started.app()
  await app.call('/')
  return (await app.debug('/logs')).logs.map(({ message }) => message).reverse()
}

test('the preload waits for every package that has a hook', () => {
  expect(new Set(WATCHED_PACKAGES)).toEqual(new Set([...LIBRARIES, ...LOGGERS].map((hook) => hook.package)))
})

test('a tool loads only the small file of the preload', async () => {
  const { finish } = project({
    'tool.cjs': `require('graphql')
      process.stdout.write(Object.keys(require.cache).filter((file) => file.startsWith(process.argv[2])).join())`,
  })
  expect(await finish(['-r', PRELOAD, 'tool.cjs', join(root, 'dist')])).toEqual({
    code: 0,
    stdout: PRELOAD,
    stderr: '',
  })
})

test('a method of the console that was bound or wrapped before the first line is recorded once', async () => {
  const { start } = project({
    'app.cjs': `const { info, log } = console
      console.log = (text) => log('wrapped ' + text)
      info('first')
      console.log('second')
      info('third')
      ${SERVER})`,
  })
  expect(await messagesOf(start(['-r', PRELOAD, 'app.cjs']))).toEqual(['first', 'wrapped second', 'third'])
})

test.each([
  ['by the app', ['-r', PRELOAD, '-r', './freeze.cjs']],
  ['by an earlier preload', ['-r', './freeze.cjs', '-r', PRELOAD]],
  ['by --frozen-intrinsics', ['--frozen-intrinsics', '-r', PRELOAD]],
])('an app whose console is frozen %s is attached, and logs as usual', async (_how, flags) => {
  const { start } = project({
    'freeze.cjs': 'Object.freeze(console)',
    'app.cjs': `console.log('first'); ${SERVER})`,
  })
  const started = start([...flags, 'app.cjs'])
  await expect.poll(started.output, { timeout: 10_000 }).toContain('Dashboard: ')
  const app = await started.app()
  expect(await app.call('/')).toBe(200)
  expect(await app.debug('/metrics')).toMatchObject({ requests: 1 })
  expect(started.output()).toContain('first\n')
})

test('a loader hook that logs each file does not loop', async () => {
  const { start } = project({
    'app.cjs': `const load = require.extensions['.js']
      require.extensions['.js'] = (module, file) => {
        if (file.includes('register')) console.log('compiling')
        load(module, file)
      }
      console.log('first')
      ${SERVER})`,
  })
  const started = start(['-r', PRELOAD, 'app.cjs'])
  expect(await messagesOf(started)).toEqual(['first'])
  expect(started.output()).toMatch(/^compiling\nfirst\n/)
})

test("without the preload's second file, a tool is not disturbed, and an app runs with one warning", async () => {
  const { folder, finish } = project({
    'tool.cjs': `console.log('one'); console.error('two')`,
    'app.cjs': `require('express')
      const server = ${SERVER}, async () => {
        console.log(await (await fetch('http://127.0.0.1:' + server.address().port)).text())
        process.exit()
      })`,
  })
  copyFileSync(PRELOAD, join(folder, 'register.cjs'))
  expect(await finish(['-r', './register.cjs', 'tool.cjs'])).toEqual({
    code: 0,
    stdout: 'one\n',
    stderr: 'two\n',
  })
  const { code, stdout, stderr } = await finish(['-r', './register.cjs', 'app.cjs'])
  expect({ code, stdout }).toEqual({ code: 0, stdout: 'ok\n' })
  expect(stderr.match(/\[kickscope\].*/g)).toEqual([
    "[kickscope] Not attached: Cannot find module './kickscope-register-watcher.cjs'",
  ])
})
