import fc from 'fast-check'
import { expect, test } from 'vitest'
import {
  createTraffic,
  MAX_ROUTE_KEYS,
} from '../../../packages/devtools-adapter/src/features/traffic/traffic'
import { OVERFLOW_KEY } from '../../../packages/devtools-adapter/src/util/route-key'
import { routeLatencyOf } from '../../../packages/devtools-adapter/src/stats/totals'

const create = () => createTraffic({ windowSeconds: 60, beforeRead() {} })

test('percentiles are within 1% of exact, per route and over all seconds', () => {
  const duration = fc.double({ min: -1.3, max: 5, noNaN: true }).map((exponent) => 10 ** exponent)
  fc.assert(
    fc.property(fc.array(duration, { minLength: 1, maxLength: 500, size: 'max' }), (times) => {
      const traffic = create()
      const start = performance.now()
      times.forEach((ms, index) => traffic.record('GET /', 200, ms, false, start + index * 100))
      const sorted = times.toSorted((a, b) => a - b)
      for (const summary of [routeLatencyOf(traffic)['GET /'], traffic.overallLatency()]) {
        expect(summary.count).toBe(times.length)
        expect(summary.maxMs).toBeCloseTo(sorted.at(-1), 3)
        for (const percent of [50, 95, 99]) {
          const exact = sorted[Math.ceil((percent * sorted.length) / 100) - 1]
          expect(Math.abs(summary[`p${percent}`] - exact)).toBeLessThanOrEqual(exact * 0.01 + 1e-4)
        }
      }
    }),
    { seed: 7, numRuns: 200 },
  )
})

test('routes past the limit share one visible key, and no request is lost', () => {
  const traffic = create()
  for (let index = 0; index < MAX_ROUTE_KEYS + 5; index++) traffic.record(`GET /${index}`, 200, 1, false, 0)
  const routes = routeLatencyOf(traffic)
  expect(Object.keys(routes)).toHaveLength(MAX_ROUTE_KEYS + 1)
  expect(routes[OVERFLOW_KEY].count).toBe(5)
})
