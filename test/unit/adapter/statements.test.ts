import { expect, test } from 'vitest'
import { createRedactor } from '../../../packages/devtools-adapter/src/redaction/redactor'
import { createStatementReader } from '../../../packages/devtools-adapter/src/redaction/statement'
import { AWKWARD_TEXTS } from '../../fixtures/awkward-texts.mjs'

const redactor = createRedactor(['ssn'])
const read = createStatementReader(redactor)
const R = '[REDACTED]'

test.each([
  ["-- the buyer's own\nselect * from carts where state = 'open'", 'select * from carts where state = ?'],
  ["# the buyer's own\nselect * from carts where state = 'open'", 'select * from carts where state = ?'],
  ["select /* it's /* nested */ too */ 1 from t /*traceparent='00-ab'*/", 'select ? from t'],
  ['select /*+ INDEX(t a) */ a from t', 'select /*+ INDEX(t a) */ a from t'],
  ["select $a$ it's $$ $a$, $$b$$ from t", 'select ?, ? from t'],
  [
    "do $$ begin delete from carts where a = 'b'; end $$",
    'do $$ begin delete from carts where a = ?; end $$',
  ],
  [String.raw`select 'C:\', a from t where b = 'c'`, 'select ?, a from t where b = ?'],
  [String.raw`select 'it\'s', a from t where b = 'c'`, 'select ?, a from t where b = ?'],
  [String.raw`select E'it\'s', N'a', X'ff', 0xff, 1.5e-3, .5 from t`, 'select ?, ?, ?, ?, ?, ? from t'],
  [
    `select "it's", "2024", [it's] from t1 where a = -1 and b = c - 1`,
    `select "it's", "2024", [it's] from t1 where a = ? and b = c - ?`,
  ],
  ['select `it\'s` from `t` where a = "ann"', "select `it's` from `t` where a = ?"],
  ["select a #>> '{b}', c[1] from t", 'select a #>> ?, c[?] from t'],
  [
    'select 1 where (a, b) in ((1, 2), (3, 4)) and c = any(array[$1::int, $2::int])',
    'select ? where (a, b) in ((?, ?)) and c = any(array[?::int])',
  ],
  [
    'insert into t values (1, now()), (null, now()) on duplicate key update a = values(a), b = 1',
    'insert into t values (?, now()) on duplicate key update a = values(a), b = ?',
  ],
  ['users.find({age: {$in: ?}, name: ?})', 'users.find({age: {$in: ?}, name: ?})'],
])('%j is grouped as %j', (statement, shape) => {
  expect(read(statement).shape()).toBe(shape)
})

test.each([
  [
    'a list',
    (n: number) =>
      `select a from t where id in (${Array.from({ length: n }, (_, at) => `$${at + 1}`)}) order by a`,
  ],
  [
    'rows',
    (n: number) =>
      `insert into t (a, b) values ${Array.from({ length: n }, (_, at) => `(${at}, 'it''s')`)} returning a`,
  ],
])('the length of %s makes no new group, however long the statement is', (_name, write) => {
  const keysOf = (lengths: number[]) => new Set(lengths.map((length) => read(write(length)).key()))
  expect(keysOf([1, 2, 7001, 7002, 9003, 50_000]).size).toBe(1)
  // These are longer than what is read.
  expect(keysOf([150_000, 160_001]).size).toBe(1)
})

test('long statements that differ only at their ends are different groups', () => {
  const start = `select ${'a_column, '.repeat(4000)} b from`
  expect(read(`${start} carts`).key()).not.toBe(read(`${start} orders`).key())
})

test.each([
  "-- it's\nupdate u set password /* it's */ = '⟦a⟧', name = 'ann', max_tokens = 200",
  "update u set password = crypt('⟦a⟧', gen_salt('⟦bf⟧')), name = 'ann'",
  "update u set token = case id when '⟦a⟧' then '⟦b⟧' else '⟦c⟧' end, name = 'ann'",
  "update u set (name, token) = ('ann', '⟦a⟧') where id = 1",
  'update u set token = $t$⟦a $$ b⟧$t$, name = $$ann$$',
  'update u set password = "⟦a⟧" where name = "ann"',
  "select 1 from u where lower(u.token) = '⟦a⟧' and '⟦b⟧' = u.ssn and name = 'ann' and length(token) = 3",
  "select 1 from u where token::text not in ('⟦a⟧', '⟦b⟧') or data->>'apiKey' = '⟦c⟧' limit 5",
  "select 1 from u where (name, token) in (('ann', '⟦a⟧'), ('bob', '⟦b⟧'))",
  "select '⟦a⟧' as password, 'ann' as name",
  "insert into u (name, token) select '⟦ann⟧', '⟦a⟧'",
  "insert into u (name, token) values ('ann', '⟦a⟧') on conflict (name) do update set n = 1",
  "update u set token = v.token from (values (1, '⟦a⟧')) as v (id, token) where u.id = v.id",
  "with v (id, token) as (values (1, '⟦a⟧')) select * from v",
  `insert into logs (a, b) values ('{"password":"⟦it''s⟧","n":1}', 'token: ''⟦a⟧''') -- password=⟦a⟧`,
  "create user a identified with caching_sha2_password by '⟦a⟧'",
  "alter role a password '⟦a⟧'",
  'select 1 from "s" where "s"."token" = "u"."token" and token = $1',
])('masks only the marked parts of %j', (marked) => {
  expect(read(marked.replace(/[⟦⟧]/g, '')).text()).toBe(marked.replace(/⟦[^⟧]*⟧/g, R))
})

test('a masked number becomes a string', () => {
  expect(read('update u set pin = 1234').text()).toBe(`update u set pin = '${R}'`)
})

test.each([
  ["-- who's this?\nselect 1 where name = ? and token = ?", ['ann', 'a'], ['ann', R]],
  ['select 1 where tags ? $1 and token = $2', ['new', 'a'], ['new', R]],
  ['select 1 where token = ?2 and name = ?1', ['ann', 'a'], ['ann', R]],
  [
    'update u set tokens = $1, pin = $2, has_password = $3, token = $4',
    [200, 1234, true, null],
    [200, R, true, null],
  ],
  ['select 1 where token = any($1) and name = $2', [['a'], 'ann'], [R, 'ann']],
  [
    'users.updateOne({recovery-code: ?, name: ?}, {$set: {auth: {a: ?}, b: ?}})',
    ['a', 'ann', 'a', 1],
    [R, 'ann', R, 1],
  ],
])('the parameters of %j are masked by their columns', (statement, params, masked) => {
  expect(read(statement).params(params)).toEqual(masked)
})

test('each statement that a text quotes is masked, whatever stands between them', () => {
  const insert = (value: string) => `insert into u (a, token) values (1, '${value}')`
  expect(redactor.text(`${insert('a')} can't run\n${insert('b')}`)).toBe(
    `${insert(R)} can't run\n${insert(R)}`,
  )
})

// At this length, reading that is not linear would not end.
test('gets through long awkward statements', () => {
  for (const unit of AWKWARD_TEXTS) {
    const statement = read(`select ${unit.repeat(100_000 / unit.length)}`)
    expect(statement.shape().length).toBeLessThan(2100)
    expect(statement.params([null])).toEqual([null])
  }
})
