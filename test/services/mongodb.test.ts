import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { root } from '../../scripts/run.mjs'
import { findMongodb, startMongodb } from '../support/mongodb.mjs'
import { serve } from '../support/outside'

const APP = join(root, 'test/fixtures/mongoose-app.mjs')
const lines = readFileSync(APP, 'utf8').split('\n')

let server
beforeAll(async () => {
  server = findMongodb() && (await startMongodb())
}, 120_000)
afterAll(() => server?.stop())

/** In the order in which they run: each call's name, and its count. */
const WAYS = {
  save: [['users.insertOne', 1]],
  insertMany: [['users.insertMany', 2]],
  populate: [
    ['users.find', 1],
    ['teams.find', 1],
  ],
  findOne: [['users.findOne', 0]],
  upsert: [['users.updateOne', 1]],
  wrapped: [['users.findOneAndUpdate', 0]],
  count: [['users.countDocuments', undefined]],
  aggregate: [['users.aggregate', 1]],
  bulkWrite: [['users.bulkWrite', 3]],
  cursor: [['users.find', undefined]],
  iterator: [['users.find', undefined]],
  forEach: [['users.find', undefined]],
  unread: [],
}

test.skipIf(!findMongodb()).each([
  [6, 'versions/older'],
  [8, 'versions/mongoose8'],
  [9, '.'],
])('Mongoose %i: each call shows once, with its count, its values and its line', async (_major, folder) => {
  const origin = await serve(join(root, 'test'), APP, {}, [folder, String(server.port)])
  const get = async (path) => (await fetch(origin + path)).json()
  const [answers, queries] = [{}, {}]
  for (const way of Object.keys(WAYS)) answers[way] = await get(`/${way}`)
  for (const { id, url } of (await get('/_debug/requests')).requests) {
    const { timeline } = await get(`/_debug/requests/${id}`)
    queries[url.slice(1)] = timeline.filter(({ kind }) => kind === 'query')
  }

  expect(answers).toMatchObject({ count: 4, cursor: ['cat'], iterator: ['cat'] })
  for (const [way, calls] of Object.entries(WAYS)) {
    const seen = queries[way].map(({ name, rows, error }) => [name.split('(')[0], error ?? rows])
    expect(seen, way).toEqual(calls)
    // Mongoose opens its own cursor with none of the app's frames.
    if (calls.length > 0 && way !== 'cursor')
      expect(lines[queries[way][0].source.line - 1]).toMatch(`${way}:`)
  }
  expect(queries.populate[1].params).toEqual([['a'.repeat(24)]])
  expect(queries.bulkWrite[0].params).toEqual(expect.arrayContaining(['eve', '[REDACTED]', 'fay', 'bob']))
  expect(JSON.stringify(queries)).not.toContain('hunter2')
})
