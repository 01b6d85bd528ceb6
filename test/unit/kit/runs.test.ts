import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, onTestFinished, test } from 'vitest'
import {
  countRequest,
  createRouteStats,
  summaryOf,
} from '../../../packages/devtools-adapter/src/stats/route-stats'
import { toSketchData } from '../../../packages/devtools-adapter/src/stats/sketch'
import { findChanges } from '../../../packages/devtools-kit/src/changes'
import { isAbnormal } from '../../../packages/devtools-kit/src/endings'
import { ANSWERS } from '../../../packages/devtools-kit/src/disk/answers'
import { createRunStore } from '../../../packages/devtools-kit/src/disk/run-store'
import { stateFolderParts } from '../../../packages/devtools-kit/src/local'
import { emptyTables, infoOf, listRuns, readRun } from '../../../packages/devtools-kit/src/disk/runs'

/**
 * The adapter wrote this file in format version 1. It is never regenerated, since every later release must
 * read it.
 */
const SAMPLE = readFileSync(join(import.meta.dirname, '../../fixtures/run-v1.txt'))
const { startedAt, id } = JSON.parse(String(SAMPLE).split('\n')[0])

function createReader() {
  const folder = mkdtempSync(join(tmpdir(), 'kickscope-runs-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  return async (bytes) => {
    writeFileSync(join(folder, `${startedAt}-${id}.run`), bytes, { mode: 0o600 })
    const [file] = await listRuns(folder)
    return file && readRun(file)
  }
}

test('a run file of version 1 is read completely', async () => {
  const run = await createReader()(SAMPLE)
  const answer = (path) => ANSWERS[path](run, new URLSearchParams())
  expect(infoOf(run).crash).toMatchObject({ name: 'TypeError', source: { line: 14 }, requestId: `${id}-3` })
  expect((await answer('/requests')).requests.map(({ status }) => status)).toEqual([500, 500, 200])
  expect((await answer('/requests')).errorGroups).toHaveLength(2)
  expect(answer('/logs').logs.at(-1).message).toBe('listed orders')
  expect(answer('/queries').queries[0].count).toBe(3)
  expect(answer('/metrics')).toMatchObject({ requests: 3, routeLatency: { 'GET /pay': { serverErrors: 1 } } })
  expect(createRunStore(run).find(`${id}-1`).timeline).toHaveLength(5)
  expect(run.records.start.get('providers')).toEqual(['oldService'])
})

test(
  'a damaged file gives fewer records, but never one that was not written',
  { tags: ['slow'] },
  async () => {
    const read = createReader()
    const edit = fc.tuple(
      fc.nat(SAMPLE.length),
      fc.nat(300),
      fc.oneof(
        fc.uint8Array({ maxLength: 20 }),
        fc.constantFrom('\n', '\t', '"', '0').map((text) => Buffer.from(text)),
      ),
    )
    const damage = (bytes, [at, length, put]) =>
      Buffer.concat([bytes.subarray(0, at), put, bytes.subarray(at + length)])
    await fc.assert(
      fc.asyncProperty(
        fc.array(edit, { minLength: 1, maxLength: 8 }),
        fc.nat(2 * SAMPLE.length),
        async (edits, end) => {
          const run = await read(edits.reduce(damage, SAMPLE).subarray(0, end))
          if (!run) return
          for (const answer of Object.values(ANSWERS))
            JSON.stringify(await answer(run, new URLSearchParams()))
          findChanges(run, [run])
          infoOf(run)
          for (const [kind, table] of Object.entries(run.records))
            for (const [key, value] of table)
              expect(SAMPLE.includes([kind, JSON.stringify(key), JSON.stringify(value)].join('\t'))).toBe(
                true,
              )
        },
      ),
      { seed: 1, numRuns: 300 },
    )
  },
)

function runOf(durations, { status = 200, queries } = {}) {
  const records = emptyTables()
  const stats = createRouteStats()
  for (const ms of durations) countRequest(stats, status, ms, false)
  if (durations.length > 0)
    records.figures.set('GET /', { latency: summaryOf(stats), bins: toSketchData(stats.sketch).bins })
  if (queries) records.tally.set('GET /', queries)
  return { id: 'a', records }
}

const changesBetween = (before, now) => findChanges(now, [runOf([]), before]).changes.map(({ text }) => text)
const around = (ms, count) => Array.from({ length: count }, (_each, at) => ms * (1 + at / 100))

test('query counts are not compared when a driver was recorded in only one of the runs', () => {
  const before = runOf([1], { queries: { min: 0, max: 0 } })
  const now = runOf([1], { queries: { min: 16, max: 16 } })
  expect(changesBetween(before, now)).toEqual(['0 queries, now 16'])
  before.records.start.set('unrecorded', ['postgres'])
  expect(changesBetween(before, now)).toEqual([])
})

test("Next.js's own restart is an ordinary ending, and an app's exit with the same code is not", () => {
  const exit = { how: 'exited', code: 77 }
  expect({
    next: isAbnormal(exit),
    app: isAbnormal({ ...exit, source: { file: '/app.js', line: 1, column: 1 } }),
  }).toEqual({ next: false, app: true })
})

test('a change is reported only when the samples support it', () => {
  expect(changesBetween(runOf(around(10, 9)), runOf(around(40, 9)))).toEqual([
    expect.stringMatching(/^slower: p50 10.\d ms, now 4/),
  ])
  expect(changesBetween(runOf(around(40, 9)), runOf(around(10, 9)))).toEqual([
    expect.stringMatching(/^faster/),
  ])
  expect(changesBetween(runOf(around(10, 50)), runOf(around(400, 3)))).toEqual([])
  expect(changesBetween(runOf(around(0.2, 50)), runOf(around(2, 50)))).toEqual([])
  expect(changesBetween(runOf(around(1, 50), { status: 401 }), runOf(around(40, 50)))).toEqual([])
  expect(
    changesBetween(runOf([1], { queries: { min: 3, max: 9 } }), runOf([1], { queries: { min: 8, max: 41 } })),
  ).toEqual([])
  expect(
    changesBetween(
      runOf([1], { queries: { min: 40, max: 41 } }),
      runOf([1], { queries: { min: 1, max: 1 } }),
    ),
  ).toEqual(['40–41 queries, now 1'])
  expect(
    changesBetween(
      runOf([1], { queries: { min: 3, max: 3 } }),
      runOf([1], { status: 500, queries: { min: 0, max: 0 } }),
    ),
  ).toEqual(['now fails'])
  expect(changesBetween(runOf([1], { status: 500 }), runOf([1]))).toEqual(['no longer fails'])
  expect(changesBetween(runOf([1], { status: 500 }), runOf([1], { status: 404 }))).toEqual([])
})

test('two samples of one wide distribution are almost never reported as a change', () => {
  const durations = fc
    .sample(fc.noBias(fc.integer({ min: 0, max: 6000 })), { seed: 1, numRuns: 24_000 })
    .map((n) => Math.exp(n / 1000))
  const pairs = Array.from({ length: 1000 }, () =>
    changesBetween(runOf(durations.splice(0, 12)), runOf(durations.splice(0, 12))),
  )
  expect(pairs.flat().length).toBeLessThan(5)
})

test('a run that has lost routes to compaction says so, and the run before it is no baseline', () => {
  function runWith(runId, counts, requests, status) {
    const records = emptyTables()
    for (const [key, count] of Object.entries(counts)) {
      const latency = { count, serverErrors: status === 500 ? count : 0, clientErrors: 0, p50: 1 }
      records.figures.set(key, { latency, bins: {} })
    }
    records.metrics.set('', { requests })
    return { id: runId, records, startedAt: 0, touchedAt: 0 }
  }
  const now = runWith('now', { 'GET /a': 1 }, 1, 500)
  const oldest = runWith('oldest', { 'GET /a': 1 }, 1, 200)
  const [whole, compacted] = [1, 2].map((requests) => runWith('before', { 'GET /b': 1 }, requests, 200))
  expect(findChanges(now, [whole, oldest]).changes).toMatchObject([{ kind: 'fails', since: 'oldest' }])
  expect(findChanges(now, [compacted, oldest]).changes).toEqual([])
  expect({
    whole: ANSWERS['/metrics'](whole).truncated,
    compacted: ANSWERS['/metrics'](compacted).truncated,
  }).toEqual({ compacted: true })
})

test('the state folder needs no home folder when XDG_STATE_HOME names it', () => {
  function home() {
    throw new Error('this uid has no entry')
  }
  expect(stateFolderParts({ XDG_STATE_HOME: '/state' }, 'linux', home)).toEqual(['/state', 'kickscope'])
})
