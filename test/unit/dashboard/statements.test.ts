import { expect, test } from 'vitest'
import { shortenSql } from '../../../packages/dashboard/src/lib/statement'

test('long lists of columns give way to the tables, in a subquery too', () => {
  const columns = '"User"."id" AS "User_id", "User"."email" AS "User_email"'
  expect(
    shortenSql(`SELECT ${columns} FROM (SELECT ${columns} FROM "user" WHERE id IN (SELECT id FROM a))`),
  ).toBe('SELECT … FROM (SELECT … FROM "user" WHERE id IN (SELECT id FROM a))')
})

test('long joins give way to the condition', () => {
  const joins = 'LEFT JOIN "file" "User__photo" ON "User__photo"."id" = "User"."photoId" '.repeat(2)
  expect(shortenSql(`SELECT id FROM "user" ${joins}WHERE email = ?`)).toBe(
    'SELECT id FROM "user" LEFT JOIN … WHERE email = ?',
  )
})
