import { routeKey } from '../util/route-key'
import { isObject } from '../util/values'
import type { Activity, EndedActivity } from './model'

/** This is the `kind` of a request. No operation may have it. */
export const HTTP = 'http'

export const MAX_ERRORS = 5

/** This is a class for the reason that model.ts gives. */
export class ActivityRecord implements Activity {
  key = ''
  durationMs = undefined
  status = undefined
  streaming = false
  answeredBy = undefined
  failed = false
  thrown = undefined
  loggedError = undefined
  operations = undefined
  compiling = undefined
  isPrefetch = false
  queries = undefined
  runningIndex = -1
  root = undefined
  trace = undefined
  timeline = undefined
  exchange = undefined
  http = undefined

  constructor(
    readonly number: number,
    readonly kind: string,
    readonly method: string,
    public url: string,
    readonly start: number,
  ) {}
}

export const hasEnded = (activity: Activity): activity is EndedActivity => activity.durationMs !== undefined

export const isFailure = ({ status = 0, failed }: Activity): boolean => failed || status >= 500

export const isClientError = ({ status = 0 }: Activity): boolean => status >= 400 && status < 500

/** Returns the keys that a timeline counts for. With several operations inside, it cannot be split among them. */
export const keysOf = ({ key, operations = [] }: Activity): string[] => [
  key,
  ...(operations.length === 1 ? operations.map(({ kind, name }) => routeKey(kind, name)) : []),
]

const sameMessage = (a: unknown, b: unknown): boolean =>
  a === b || (isObject(a) && isObject(b) && typeof a.message === 'string' && a.message === b.message)

/** Marks an activity as failed. Repeats are skipped, since a resolver in a list may throw the same for each item. */
export function addError(activity: Activity, error: unknown): void {
  const thrown = (activity.thrown ??= [])
  activity.failed = true
  if (thrown.length < MAX_ERRORS && !thrown.some((known) => sameMessage(known, error))) thrown.push(error)
}
