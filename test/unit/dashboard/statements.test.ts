import { expect, test } from 'vitest'
import { outline } from '../../../packages/dashboard/src/lib/statement'
import { groupRepeats, spanOf } from '../../../packages/dashboard/src/tabs/requests/repeats'

test('long lists of columns give way to the tables, in a subquery too', () => {
  const columns = '"User"."id" AS "User_id", "User"."email" AS "User_email"'
  expect(
    outline(`SELECT ${columns} FROM (SELECT ${columns} FROM "user" WHERE id IN (SELECT id FROM a))`),
  ).toBe('SELECT … FROM (SELECT … FROM "user" WHERE id IN (SELECT id FROM a))')
})

test('long joins give way to the condition', () => {
  const joins = 'LEFT JOIN "file" "User__photo" ON "User__photo"."id" = "User"."photoId" '.repeat(2)
  expect(outline(`SELECT id FROM "user" ${joins}WHERE email = ?`)).toBe(
    'SELECT id FROM "user" LEFT JOIN … WHERE email = ?',
  )
})

test('a statement that runs many times in a row is one row, and a failure never hides in it', () => {
  const query = (startMs, more) => ({ kind: 'query', name: 'select 1', startMs, durationMs: 5, ...more })
  const groups = groupRepeats([
    ...[0, 1, 2, 3].map((at) => query(at)),
    query(4, { error: 'no' }),
    query(5),
    query(6),
  ])
  expect(groups.map(({ length }) => length)).toEqual([4, 1, 1, 1])
  expect(spanOf(groups[0])).toMatchObject({ startMs: 0, durationMs: 8 })
})
