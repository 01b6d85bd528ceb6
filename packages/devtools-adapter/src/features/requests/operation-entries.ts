import type { OperationRun } from '@kickscope/kit/protocol'
import type { Kept, Operation } from '../../contracts/operations'
import { routeKey } from '../../contracts/route-key'
import { isObject, toThreeDecimals } from '../../util/values'
import type { Entry } from './request-log'

const MAX_RUNS = 50
const MAX_ERRORS = 5

const sameMessage = (a: unknown, b: unknown): boolean =>
  a === b || (isObject(a) && isObject(b) && typeof a.message === 'string' && a.message === b.message)

/** A resolver in a list may throw the same for each item. */
export function addThrown(entry: Entry, error: unknown): void {
  const thrown = (entry.thrown ??= [])
  entry.failed = true
  if (thrown.length < MAX_ERRORS && !thrown.some((known) => sameMessage(known, error))) thrown.push(error)
}

/** A run as part of the request or operation that is under way. `outlives` gives it an entry of its own for a late error. */
export function keepInside(
  entry: Entry,
  { kind, name }: Operation,
  start: number,
  outlives: () => Kept,
): Kept {
  const run: OperationRun = { kind, name, startMs: toThreeDecimals(start - entry.start) }
  if ((entry.operations ??= []).length < MAX_RUNS) entry.operations.push(run)
  let own: Kept | undefined
  return {
    within: (work) => work(),
    fail(error) {
      run.failed = true
      if (entry.ended) (own ??= outlives()).fail(error)
      else addThrown(entry, error)
    },
    took(ms) {
      run.durationMs = toThreeDecimals(ms)
      own?.took(ms)
    },
    end: () => own?.end(),
  }
}

/** A run as an entry of its own. */
export function keepAlone(
  entry: Entry,
  { kind, name }: Operation,
  within: Kept['within'],
  end: () => void,
): Kept {
  Object.assign(entry, { kind, key: routeKey(kind, name) })
  return {
    within,
    fail: (error) => void (entry.ended || addThrown(entry, error)),
    took: (ms) => void (entry.ms = ms),
    end,
  }
}
