import { pushBounded } from '../../util/bounded'
import { isFailure } from '../activity'
import type { EndedActivity } from '../model'

export const LATEST = 200
const FAILURES = 100
const SLOWEST = 50

export interface SampleSize {
  latest: number
  failures: number
}

/** This retains the latest, the latest failed and the slowest activities, and lets go of the rest. */
export interface Retention {
  /** This counts all that were ever added. */
  count(): number
  add(activity: EndedActivity): void
  all(): EndedActivity[]
  newest(size: SampleSize): EndedActivity[]
}

const distinct = (activities: (EndedActivity | undefined)[]): EndedActivity[] =>
  [...new Set(activities)].filter((activity) => activity !== undefined)

export function createRetention(): Retention {
  const latest = new Array<EndedActivity | undefined>(LATEST).fill(undefined)
  const failures: EndedActivity[] = []
  /** The slowest comes first. */
  const slowest: EndedActivity[] = []
  let count = 0
  let slowEnoughMs = 0

  function addSlow(activity: EndedActivity): void {
    slowest.splice(
      slowest.findLastIndex(({ durationMs }) => durationMs >= activity.durationMs) + 1,
      0,
      activity,
    )
    if (slowest.length > SLOWEST) slowest.pop()
    slowEnoughMs = slowest[SLOWEST - 1]?.durationMs ?? 0
  }

  return {
    count: () => count,
    add(activity) {
      latest[count++ % LATEST] = activity
      if (isFailure(activity)) pushBounded(failures, activity, FAILURES)
      if (activity.durationMs > slowEnoughMs && !activity.streaming) addSlow(activity)
    },
    all: () => distinct([...latest, ...failures, ...slowest]),
    newest: (size) =>
      distinct([
        ...Array.from({ length: size.latest }, (_each, back) => latest[(count - 1 - back) % LATEST]),
        ...failures.slice(-size.failures),
      ]),
  }
}
