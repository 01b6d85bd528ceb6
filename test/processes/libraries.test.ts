import { cpSync, mkdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { root } from '../../scripts/run.mjs'
import { createProject } from '../support/project.mjs'
import { freePort } from '../support/redis-process.mjs'

const ATTACH = `const app = require('express')()
  require(process.env.KICKSCOPE).DevToolsAdapter().attach(app)`

test('a newer major is still tried, and is named if it cannot be reached', async () => {
  const project = createProject(
    {
      'api/node_modules/pg/package.json': '{ "name": "pg", "version": "99.0.0" }',
      'api/node_modules/pg/index.js': 'exports.Client = class {}',
      'api/node_modules/mysql2/package.json':
        '{ "name": "mysql2", "version": "99.0.0", "main": "lib/connection.js" }',
      'api/node_modules/mysql2/lib/connection.js':
        'module.exports = class { query() {} execute() {} prepare() {} addCommand() {} }',
      'api/app.cjs': `${ATTACH}; require('pg'); require('mysql2'); app.listen(0, '127.0.0.1')`,
    },
    onTestFinished,
  )
  const app = await project.start(['api/app.cjs']).app()
  expect(await app.debug('/queries')).toMatchObject({ drivers: ['mysql2'], unreached: ['pg 99.0.0'] })
  expect((await app.debug('/findings')).findings).toMatchObject([
    { rule: 'unrecorded-library', message: expect.stringContaining('pg 99.0.0') },
  ])
})

test("an ES module is found in the copy of a workspace's package", async () => {
  const project = createProject(
    {
      'db/package.json': '{ "name": "db", "type": "module", "main": "index.js" }',
      'db/index.js': `import postgres from 'postgres'
        export const sql = postgres({ host: '127.0.0.1', port: ${await freePort()}, connect_timeout: 1 })`,
      'api/package.json': '{ "name": "api", "dependencies": { "db": "*" } }',
      'api/app.cjs': `${ATTACH}
        import('db').then(({ sql }) => app.get('/', (req, res) => sql\`select 42\`.catch(() => res.end())).listen(0, '127.0.0.1'))`,
    },
    onTestFinished,
  )
  cpSync(join(root, 'test/node_modules/postgres'), join(project.folder, 'db/node_modules/postgres'), {
    recursive: true,
  })
  mkdirSync(join(project.folder, 'api/node_modules'))
  symlinkSync(join(project.folder, 'db'), join(project.folder, 'api/node_modules/db'), 'junction')
  const app = await project.start(['api/app.cjs']).app()
  await app.call('/')
  expect((await app.debug('/queries')).queries).toMatchObject([{ count: 1, errors: 1 }])
})
