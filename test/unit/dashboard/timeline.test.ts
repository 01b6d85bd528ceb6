import { expect, test } from 'vitest'
import { extendTimeline, toSeries } from '../../../packages/dashboard/src/tabs/overview/timeline'

const point = (second) => ({ second, requests: 2, serverErrors: 1, clientErrors: 0, p50: 5, p95: 9 })

test('a quiet second has no requests and no latency, and nothing is drawn before the start', () => {
  expect(toSeries({ second: 2, timestamp: 100_000, points: [point(1)] }, 60)).toMatchObject({
    time: [98, 99, 100],
    requests: [0, 2, 0],
    p95: [null, 9, null],
  })
})

test('an update replaces the seconds that it repeats, and old seconds are dropped', () => {
  const known = { second: 399, timestamp: 0, points: [point(50), point(398), point(399)] }
  const { points } = extendTimeline(known, { second: 400, timestamp: 1000, points: [point(399), point(400)] })
  expect(points.map(({ second }) => second)).toEqual([398, 399, 400])
})
