import { expect, test } from 'vitest'
import { shortenContent } from '../../../packages/devtools-adapter/src/core/store/shorten'
import { refusalOf } from '../../../packages/devtools-adapter/src/features/plans/statements'
import { maskMail } from '../../../packages/devtools-adapter/src/redaction/mail'
import { createRedactor } from '../../../packages/devtools-adapter/src/redaction/redactor'
import { maskRows } from '../../../packages/devtools-adapter/src/redaction/rows'

const redactor = createRedactor([])

test.each([
  ['select * from users', 'password'],
  ['select name, password as p from users', 'p'],
  ['select name, u."password" "p" from users u', 'p'],
  ['select name, lower(password) from users', 'lower'],
  ["select name, 'x' || password from users", '?column?'],
  ['select name, password::text from users', 'text'],
  ['select name, b as c from (select name, password as b from users) u', 'c'],
  ['select name, (select password from users limit 1) as p from teams', 'p'],
  ['select name, json_build_array(id, password) as data from users', 'data'],
  ["select name, settings->>'apiKey' as k from users", 'k'],
  ["select name, value from settings where id = 'api_key'", 'value'],
  ['update users set seen = 1 returning name, password as p', 'p'],
])('a row of `%s` keeps its name and loses its secret', (statement, column) => {
  const kept = {
    statement,
    dialect: 'postgres' as const,
    params: [],
    columns: ['name', column],
    rows: [['ada', 'hunter2']],
  }
  expect(maskRows(kept, redactor).rows).toEqual([['ada', '[REDACTED]']])
})

test('a secret in a condition hides no column, and a row may name its own secret', () => {
  const rows = [
    ['theme', 'dark'],
    ['smtp_password', 'hunter2'],
  ]
  const statement = 'select name, value from settings where token = $1'
  expect(
    maskRows({ statement, dialect: 'postgres', params: [], columns: ['name', 'value'], rows }, redactor).rows,
  ).toEqual([
    ['theme', 'dark'],
    ['smtp_password', '[REDACTED]'],
  ])
})

test.each([
  [
    '<a href="https://shop.test/c?a=1&amp;token=abc">',
    '<a href="https://shop.test/c?a=1&amp;token=[REDACTED]">',
  ],
  ['https://shop.test/reset/9f8e7d6c5b4a39281706', 'https://shop.test/reset/[REDACTED]'],
  ['Enter this code to sign in:<h1>482913</h1>', 'Enter this code to sign in:<h1>[REDACTED]</h1>'],
  ['Your PIN is 4829.', 'Your PIN is [REDACTED].'],
  ['Your new password is <b>hunter2</b>', 'Your new password is <b>[REDACTED]</b>'],
  [
    'Order 482913: https://shop.test/help/returns-and-refunds',
    'Order 482913: https://shop.test/help/returns-and-refunds',
  ],
])('a mail with %s is masked as it should be', (html, masked) => {
  expect(maskMail({ from: '', to: '', subject: '', html }, 1000, redactor).html).toBe(masked)
})

test.each([
  ['postgres', "select ';' -- ;\n;", undefined],
  ['postgres', '/* tag */ (select 1) union (select 2)', undefined],
  ['postgres', 'select 1; delete from users', 'several statements'],
  ['postgres', 'analyze delete from users', 'no plan'],
  ['postgres', '(analyze) delete from users', 'no plan'],
  ['sqlite', '-- tag\npragma foreign_keys = off', 'no plan'],
  ['mysql', '/*! analyze */ select 1', 'cannot be read'],
] as const)('in %s, Explain judges `%s`', (dialect, sql, refusal) => {
  expect(refusalOf(sql, dialect)).toEqual(refusal && expect.stringContaining(refusal))
})

test("many large bodies fit a run's file, and the failed call keeps its own", () => {
  const responseBody = { text: 'x'.repeat(60_000), contentType: 'text/plain', size: 60_000 }
  const events = Array.from({ length: 100 }, (_each, at) => ({
    kind: 'http' as const,
    name: '',
    startMs: at,
    status: at === 99 ? 400 : 200,
    responseBody,
  }))
  shortenContent(events)
  expect(JSON.stringify(events).length).toBeLessThan(50_000)
  expect(events[99].responseBody).toEqual({ ...responseBody, text: 'x'.repeat(4000), truncated: true })
})
