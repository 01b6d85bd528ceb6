import { TIME_PARTS, type RequestDetails } from '@kickscope/kit/protocol'
import { toThreeDecimals } from '../util/values'
import type { EventKind } from './kinds/kind'
import type { Interval, Timeline } from './model'

export type TimeSplit = NonNullable<RequestDetails['timeMs']>

const PARTS: Partial<Record<EventKind, Interval[0]>> = {
  compile: 'compile',
  query: 'query',
  connection: 'query',
  cache: 'cache',
  http: 'http',
  mail: 'http',
  middleware: 'middleware',
  guard: 'middleware',
  handler: 'handler',
}

export const partOf = (kind: EventKind): Interval[0] | undefined => PARTS[kind]

function lengthOfUnion(intervals: Interval[], from: number, to: number): number {
  let length = 0
  let reached = from
  for (const [, start, end] of intervals.sort((a, b) => a[1] - b[1])) {
    length += Math.max(0, Math.min(end, to) - Math.max(start, reached))
    reached = Math.max(reached, end)
  }
  return length
}

/**
 * Gives each moment from `from` to `to` to compiling or else to the first of `TIME_PARTS` that was under way, so that parallel
 * calls count once. An operation has no steps of its own: all that is left of it counts as its handler.
 * Returns `undefined` if the time of some spans is unknown.
 */
export function splitTime(
  { spans, unlistedTime, omittedOpen, isInterrupted }: Timeline,
  from: number,
  to: number,
  isOperation: boolean,
): TimeSplit | undefined {
  if (!unlistedTime || omittedOpen > 0 || isInterrupted) return undefined
  const all: Interval[] = [...unlistedTime, [isOperation ? 'handler' : 'other', from, to]]
  for (const { fields, start, durationMs = 0, isOpen } of spans) {
    const part = partOf(fields.kind)
    if (part) all.push([part, start, isOpen ? to : start + durationMs])
  }

  const split: TimeSplit = { query: 0, cache: 0, http: 0, middleware: 0, handler: 0, other: 0 }
  let counted = all.filter(([part]) => part === 'compile')
  let covered = lengthOfUnion(counted, from, to)
  if (covered > 0) split.compile = toThreeDecimals(covered)
  for (const part of TIME_PARTS) {
    if (isOperation && part === 'middleware') continue
    counted = counted.concat(all.filter(([each]) => each === part))
    const length = lengthOfUnion(counted, from, to)
    split[part] = toThreeDecimals(Math.max(0, length - covered))
    covered = length
  }
  return split
}
