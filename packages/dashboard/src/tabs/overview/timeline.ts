import type { TimelinePoint, TimelineResponse } from '@kickscope/kit'

const KEEP_SECONDS = 300

export function extendTimeline(
  known: TimelineResponse | undefined,
  update: TimelineResponse,
): TimelineResponse {
  const firstNew = update.points[0]?.second ?? Infinity
  const kept = known?.points.filter(
    ({ second }) => second > update.second - KEEP_SECONDS && second < firstNew,
  )
  return { second: update.second, timestamp: update.timestamp, points: [...(kept ?? []), ...update.points] }
}

export type TimelineSeries = { time: number[] } & Record<
  Exclude<keyof TimelinePoint, 'second'>,
  (number | null)[]
>

/** Each series has one value a second. A second without requests has a count of 0 and a null latency. */
export function toSeries(timeline: TimelineResponse | undefined, spanSeconds: number): TimelineSeries {
  const series: TimelineSeries = {
    time: [],
    requests: [],
    serverErrors: [],
    clientErrors: [],
    p50: [],
    p95: [],
  }
  if (!timeline) return series
  const points = new Map(timeline.points.map((point) => [point.second, point]))
  for (let second = Math.max(0, timeline.second - spanSeconds + 1); second <= timeline.second; second++) {
    const point = points.get(second)
    series.time.push(timeline.timestamp / 1000 - (timeline.second - second))
    series.requests.push(point?.requests ?? 0)
    series.serverErrors.push(point?.serverErrors ?? 0)
    series.clientErrors.push(point?.clientErrors ?? 0)
    series.p50.push(point?.p50 ?? null)
    series.p95.push(point?.p95 ?? null)
  }
  return series
}
