import { expect, test } from 'vitest'
import { callSiteFinder } from '../../../packages/dashboard/src/tabs/requests/page/callers'
import { formatSql } from '../../../packages/dashboard/src/tabs/requests/page/format-sql'
import {
  buildTree,
  eventsInside,
  filterByKind,
  foldRepeats,
  nameOf,
  withoutValues,
} from '../../../packages/dashboard/src/tabs/requests/page/span-tree'
import { axisTicks, coveredMs, timelineOf } from '../../../packages/dashboard/src/tabs/requests/page/timing'
import { nextRows } from '../../../packages/dashboard/src/tabs/requests/running-rows'

const query = (name, more = {}) => ({ kind: 'query', name, startMs: 0, durationMs: 1, ...more })
const repeat = (count, make) => Array.from({ length: count }, (_, index) => make(index)).flat()
const labels = (nodes) =>
  nodes.map((node) => nameOf(node) + (node.isGroup ? ` ×${node.children.length}` : ''))
const folded = (events) => foldRepeats(buildTree(events))

test('a run of like queries is one row, and neither a failure nor an open query hides in it', () => {
  const events = [
    ...repeat(4, (id) => query(`select * from t1 where id = ${id}`)),
    query('select * from t1 where id = 4', { error: 'deadlock' }),
    query('select * from t1 where id = 5', { durationMs: undefined }),
  ]
  expect(labels(folded(events))).toEqual([
    'select * from t1 where id = ? ×4',
    'select * from t1 where id = 4',
    'select * from t1 where id = 5',
  ])
})

test('a loop with two queries becomes two rows, and another span between two loops keeps them apart', () => {
  const loop = repeat(5, () => [query('a'), query('b')])
  expect(labels(folded([...loop, query('c'), ...loop]))).toEqual(['a ×5', 'b ×5', 'c', 'a ×5', 'b ×5'])
})

test('resolvers with a query each fold, apart from the one whose query failed', () => {
  const events = repeat(41, (index) => [
    { id: 2 * index, kind: 'resolver', name: 'Post.author', startMs: 0, durationMs: 2 },
    query('select 1', { id: 2 * index + 1, parentId: 2 * index, error: index === 7 ? 'timeout' : undefined }),
  ])
  const nodes = folded(events)
  expect(labels(nodes)).toEqual(['Post.author ×7', 'Post.author', 'Post.author ×33'])
  expect(eventsInside(nodes[0])).toHaveLength(7)
})

test('the kind filter keeps the spans that lead to a match', () => {
  const tree = buildTree([
    { id: 0, kind: 'middleware', name: 'cors' },
    { id: 1, kind: 'handler', name: 'list' },
    { id: 2, parentId: 1, kind: 'log', name: 'hello' },
    query('select 1', { id: 3, parentId: 1 }),
  ])
  const [handler, ...others] = filterByKind(tree, 'query')
  expect({ root: nameOf(handler), children: labels(handler.children), others }).toEqual({
    root: 'list',
    children: ['select 1'],
    others: [],
  })
})

test('a timeline without ids is flat, and gains the operations that were listed beside it', () => {
  const operations = [{ kind: 'graphql', name: 'Query.me', startMs: 1, durationMs: 5 }]
  const timeline = [query('a'), query('b', { startMs: 2 })]
  expect(labels(folded(timelineOf({ timeline, operations })))).toEqual(['a', 'graphql Query.me', 'b'])
})

test.each([
  ["select $1 from t2 where a = 'it''s' and b = 1.5", 'select $1 from t2 where a = ? and b = ?'],
  ['GET http://127.0.0.1:81/v1/users/42', 'GET http://127.0.0.1:81/v1/users/?'],
  ['GET user:42', 'GET user:?'],
])('%s is compared as %s', (name, expected) => {
  expect(withoutValues(name)).toBe(expected)
})

test("a group's time counts parallel spans once and leaves out the gaps", () => {
  const events = [0, 1, 10].map((startMs) => query('a', { startMs, durationMs: 2 }))
  expect(coveredMs(events, 100)).toBe(5)
  expect(coveredMs([query('a', { startMs: 40, durationMs: undefined })], 100)).toBe(60)
  expect(axisTicks(243)).toEqual([0, 50, 100, 150, 200])
})

test("a query's call site skips the helper that all queries pass through", () => {
  const helper = { file: '/db.ts', line: 3 }
  const events = [10, 20].map((line) =>
    query(`select from t${line}`, { source: helper, callers: [helper, { file: '/app.ts', line }] }),
  )
  expect(events.map(callSiteFinder(events)).map(({ line }) => line)).toEqual([10, 20])
})

test('SQL is formatted in each dialect, and other text stays as it is', () => {
  expect(formatSql('select a::int from "t" where b = $1')).toBe(
    'select\n  a::int\nfrom\n  "t"\nwhere\n  b = $1',
  )
  expect(formatSql('select `a` from t where b = ?')).toContain('where\n  b = ?')
  expect(formatSql('select a from t where b = ?')).toContain('where\n  b = ?')
  for (const text of ['users.find({"a":"?"})', "select a from t where (b = 'cut…"])
    expect(formatSql(text)).toBe(text)
})

test('only a request that has run for a second gets a row, which outlasts it briefly', () => {
  const request = (id, runningMs, more) => ({ id, runningMs, ...more })
  const list = (...requests) => ({ requests, total: requests.length })
  const states = (rows) =>
    rows.map(({ request, endedAt }) => `${request.id} ${endedAt ? 'ended' : 'running'}`)
  const first = nextRows(
    [],
    list(request('slow', 1200), request('quick', 8), request('sse', 9000, { streaming: true })),
    1000,
  )
  const second = nextRows(first, list(), 2000)
  expect({
    first: states(first),
    afterItsEnd: states(second),
    replaced: states(nextRows(second, list(request('next', 1000)), 3000)),
    later: states(nextRows(second, list(), 7000)),
  }).toEqual({ first: ['slow running'], afterItsEnd: ['slow ended'], replaced: ['next running'], later: [] })
})
