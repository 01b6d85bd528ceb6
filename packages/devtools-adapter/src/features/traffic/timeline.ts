import type { TimelinePoint, TimelineResponse } from '@kickscope/kit/protocol'
import { addValue, createSketch, mergeSketch, percentile, type Sketch } from '../../stats/sketch'
import { clock, epochNow } from '../../util/timers'

const CHART_SECONDS = 300

export interface Timeline {
  /** `now` is `clock()`. */
  record(status: number, now: number): void
  /** Follows `record`, for a request whose duration is a latency. */
  recordLatency(ms: number, bin: number): void
  /** Complete seconds after `second`, within the last five minutes. */
  since(second: number): TimelineResponse
  /** In the health window. */
  recent(): { requests: number; serverErrors: number }
  /** Of every request that has a latency. */
  overallSketch(): Sketch
}

/** Traffic by the second. It keeps one point per busy second of the charts' span or the health window. */
export function createTimeline({
  origin,
  windowSeconds,
}: {
  origin: number
  windowSeconds: number
}): Timeline {
  const keepSeconds = Math.max(CHART_SECONDS, windowSeconds + 1)
  const points: TimelinePoint[] = []
  /** These are made at the first request, since the library of sketches takes a while to start. */
  let earlier: Sketch | undefined
  let sketch: Sketch | undefined
  let current = emptyPoint(0)

  function emptyPoint(second: number): TimelinePoint {
    return { second, requests: 0, serverErrors: 0, clientErrors: 0 }
  }

  function advance(now: number): void {
    const second = Math.floor((now - origin) / 1000)
    if (second <= current.second) return
    if (sketch) {
      current.p50 = percentile(sketch, 0.5)
      current.p95 = percentile(sketch, 0.95)
      mergeSketch((earlier ??= createSketch()), sketch)
      sketch = undefined
    }
    if (current.requests > 0) points.push(current)
    while (points[0] && points[0].second < second - keepSeconds) points.shift()
    current = emptyPoint(second)
  }

  const pointsFrom = (second: number): TimelinePoint[] =>
    points.slice(points.findLastIndex((point) => point.second < second) + 1)

  return {
    record(status, now) {
      advance(now)
      current.requests++
      if (status >= 500) current.serverErrors++
      else if (status >= 400) current.clientErrors++
    },

    recordLatency: (ms, bin) => addValue((sketch ??= createSketch()), ms, bin),

    since(second) {
      const now = clock()
      advance(now)
      return {
        second: current.second - 1,
        timestamp: Math.round(epochNow() - (now - origin - current.second * 1000)),
        points: pointsFrom(Math.max(second + 1, current.second - CHART_SECONDS)),
      }
    },

    recent() {
      const now = clock()
      advance(now)
      let { requests, serverErrors } = current
      for (const point of pointsFrom(Math.floor((now - origin) / 1000 - windowSeconds))) {
        requests += point.requests
        serverErrors += point.serverErrors
      }
      return { requests, serverErrors }
    },

    overallSketch() {
      const all = createSketch()
      for (const part of [earlier, sketch]) if (part) mergeSketch(all, part)
      return all
    },
  }
}
