import fc from 'fast-check'
import { expect, test } from 'vitest'
import { createSketch, mergeSketch } from '../../../packages/devtools-adapter/src/stats/sketch'
import {
  countRequest,
  createRouteStats,
  summaryOf,
} from '../../../packages/devtools-adapter/src/stats/route-stats'
import {
  mergeSerializedStats,
  subtract,
  serializeStats,
} from '../../../packages/devtools-adapter/src/features/fleet/serialized-stats'

const request = fc.record({
  ms: fc.oneof(
    fc.double({ min: -1.3, max: 5, noNaN: true }).map((exponent) => 10 ** exponent),
    fc.constantFrom(0, 0.99, 1),
  ),
  status: fc.constantFrom(200, 404, 500),
})
const requests = fc.array(request, { minLength: 1, maxLength: 60 })

function statsOf(list) {
  const route = createRouteStats()
  for (const { status, ms } of list) countRequest(route, status, ms, false)
  return route
}

const sent = (list) => JSON.parse(JSON.stringify(serializeStats(statsOf(list))))

function expectSame(merged, whole) {
  const close = (ms) => expect.closeTo(ms, 2)
  expect(summaryOf(merged)).toEqual({ ...summaryOf(whole), totalMs: close(summaryOf(whole).totalMs) })
  for (const [status, stats] of whole.statuses)
    expect(merged.statuses.get(status)).toEqual({ ...stats, totalMs: close(stats.totalMs) })
}

test('however requests are spread over instances, the merged counts equal those of a single instance', () => {
  fc.assert(
    fc.property(fc.array(requests, { minLength: 1, maxLength: 8 }), (instances) =>
      expectSame(mergeSerializedStats(instances.map(sent)), statsOf(instances.flat())),
    ),
    { seed: 11, numRuns: 200 },
  )
})

test('an earlier snapshot and the later difference add up to the total', () => {
  fc.assert(
    fc.property(requests, requests, (earlier, later) => {
      const all = [...earlier, ...later]
      expectSame(mergeSerializedStats([sent(earlier), subtract(sent(all), sent(earlier))]), statsOf(all))
    }),
    { seed: 12, numRuns: 200 },
  )
})

test('a sketch whose slowest request took 1 ms merges without loss', () => {
  const merged = createSketch()
  for (const times of [[0.002], [0.001, 1, 1, 1]]) {
    mergeSketch(merged, statsOf(times.map((ms) => ({ ms, status: 200 }))).sketch)
  }
  expect(merged.getValueAtQuantile(0.5)).toBeCloseTo(1, 1)
})
