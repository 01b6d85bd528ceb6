import { TIME_PARTS, type RouteDetails, type TimePart } from '@kickscope/kit/protocol'
import { toThreeDecimals } from '../../util/values'
import { keysOf, type Entry } from './request-log'

const PART_OF: Record<string, TimePart | undefined> = {
  query: 'query',
  cache: 'cache',
  http: 'http',
  middleware: 'middleware',
  guard: 'middleware',
  handler: 'handler',
}

type Span = [from: number, to: number]

function lengthOfUnion(spans: Span[]): number {
  let [length, reached] = [0, -Infinity]
  for (const [from, to] of spans.sort(([a], [b]) => a - b)) {
    length += Math.max(0, to - Math.max(from, reached))
    reached = Math.max(reached, to)
  }
  return length
}

/** An operation inside a request has only its own stretch of the timeline. */
function spanOf(entry: Entry, key: string): Span {
  const { startMs = 0, durationMs = entry.ms } = (entry.key !== key && entry.operations?.[0]) || {}
  return [startMs, Math.min(startMs + durationMs, entry.ms)]
}

/** Gives each moment to the first of `TIME_PARTS` that was under way, so that parallel calls count once. */
export function timeParts(all: Entry[], key: string): RouteDetails['time'] {
  const entries = all.filter(
    (entry) => entry.recorded?.timeline && !entry.recorded.truncated && keysOf(entry).includes(key),
  )
  if (entries.length === 0) return undefined
  const partsMs = { query: 0, cache: 0, http: 0, middleware: 0, handler: 0, other: 0 }
  for (const entry of entries) {
    const [from, to] = spanOf(entry, key)
    // All of an operation is its handler's, whatever step of a request runs it.
    const whole = entry.kind || entry.key !== key ? 'handler' : 'other'
    const spans: Span[] = []
    let covered = 0
    for (const part of TIME_PARTS) {
      if (part === whole) spans.push([from, to])
      else if (whole === 'other' || part !== 'middleware') {
        for (const { kind, startMs, durationMs = Infinity } of entry.recorded!.timeline!)
          if (PART_OF[kind] === part)
            spans.push([Math.max(from, startMs), Math.min(to, startMs + durationMs)])
      }
      const length = lengthOfUnion(spans.filter(([start, end]) => end > start))
      partsMs[part] = toThreeDecimals(partsMs[part] + length - covered)
      covered = length
    }
  }
  return { entries: entries.length, partsMs }
}
