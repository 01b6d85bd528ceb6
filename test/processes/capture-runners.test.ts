import { join } from 'node:path'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { root } from '../../scripts/run.mjs'
import { startPglite } from '../support/pglite'
import { createProject } from '../support/project.mjs'

const CAPTURE = `const { capture } = require(${JSON.stringify(join(root, 'dist/testing.cjs'))})`

let postgres
beforeAll(async () => (postgres = await startPglite()))
afterAll(() => postgres.stop())

const withPool = (assertion) => `${CAPTURE}
  const pool = new (require('pg').Pool)(${JSON.stringify(postgres.options)})
  test('orders', async () => {
    const { queries } = await capture(() => pool.query('select 1 as orders'))
    await pool.end()
    ${assertion}
  })`

test('under node:test, it counts a query and leaves nothing open', async () => {
  const project = createProject(
    {
      'a.test.cjs': `const { test } = require('node:test'); ${withPool("require('node:assert').equal(queries.length, 1)")}`,
    },
    onTestFinished,
  )
  expect(await project.finish(['a.test.cjs'])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/pass 1/),
  })
})

test('under Vitest, a failure prints the statements with their lines', async () => {
  const project = createProject({ 'a.test.js': withPool('expect(queries).toHaveLength(0)') }, onTestFinished)
  const { code, stderr } = await project.finish(['node_modules/vitest/vitest.mjs', 'run', '--globals'], {
    NO_COLOR: '1',
  })
  expect({ code, stderr }).toEqual({
    code: 1,
    stderr: expect.stringContaining('1. select 1 as orders\n   a.test.js:4'),
  })
})

test.each([
  ['no driver', {}, 'it has seen no database driver'],
  ['a driver that it does not know', { mssql: '*' }, 'it cannot record the queries of mssql'],
])('with %s, reading the queries throws', async (_name, dependencies, reason) => {
  const project = createProject(
    {
      'package.json': JSON.stringify({ dependencies }),
      'a.cjs': `${CAPTURE}; capture(() => 7).then((captured) => { console.log(captured.result); captured.queries })`,
    },
    onTestFinished,
  )
  expect(await project.finish(['a.cjs'])).toMatchObject({
    code: 1,
    stdout: '7\n',
    stderr: expect.stringContaining(reason),
  })
})
