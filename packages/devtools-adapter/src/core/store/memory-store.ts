import type { QueryTally } from '@kickscope/kit/protocol'
import { hotCode } from '../../reflection/hot-code'
import { createBatchQueue } from '../../util/batch-queue'
import { pushBounded } from '../../util/bounded'
import { clock, epochNow } from '../../util/timers'
import { HTTP, isFailure, keysOf } from '../activity'
import { compileMsOf } from '../compile-time'
import type { CoreEvents } from '../events'
import type { EndedActivity } from '../model'
import { createErrorGroups, type StoredErrorGroup } from './error-groups'
import { createQueryCounts } from './query-counts'
import { redactActivity, type RedactOptions, type StoredActivity } from './redact'
import { createRecordings } from './recordings'
import { createRedactionQueue } from './redaction-queue'
import { createRetention, LATEST, type SampleSize } from './retention'

const NOTICEABLE_PAUSE_MS = 50

/** This holds the activities that have ended. Every read flushes by itself, and returns only masked copies. */
export interface MemoryStore {
  /** It runs on the request path, and only queues the activity. */
  add(activity: EndedActivity): void
  /** The latest of a dev server's own requests are held apart. No subscriber hears of them. */
  addDevRequest(activity: EndedActivity): void
  readDevRequests(): StoredActivity[]
  /** Hands the queued activities to the subscribers. A subscriber calls this before its own state is read. */
  flush(): void
  counts(): { requests: number; operations: number; devRequests: number }
  /** With a sample size, it returns only the newest few of the requests and of the operations. */
  read(sample?: SampleSize): Promise<StoredActivity[]>
  /** Does the same without yielding to the event loop. */
  readSync(sample?: SampleSize): StoredActivity[]
  /** It also finds the older recordings, which `read` does not return. */
  find(id: string): Promise<StoredActivity | undefined>
  /** Returns a test for whether `find` would find the activity with a given number. */
  createStoredTest(): (number: number) => boolean
  /** This estimates the memory that the masked recordings take. */
  bytes(): number
  /** The groups are complete as of the last read. */
  errorGroups(): StoredErrorGroup[]
  queriesByRoute(): Record<string, QueryTally>
  /** Returns the keys of activities that ran for `ms` or more between two epoch times, shortest first. */
  keysRunningFor(ms: number, from: number, to: number): string[]
}

interface StoreOptions extends RedactOptions {
  events: Pick<CoreEvents, 'activities' | 'ownPause'>
  /** Asks for `flush` to be called soon. */
  requestFlush(): void
}

export function createMemoryStore({ events, requestFlush, ...options }: StoreOptions): MemoryStore {
  // The two are apart, so that a busy queue pushes out no request.
  const requests = createRetention()
  const operations = createRetention()
  const devRequests: StoredActivity[] = []
  let devRequestCount = 0
  const masked = new WeakMap<EndedActivity, StoredActivity | undefined>()
  const errorGroups = createErrorGroups()
  const queryCounts = createQueryCounts()
  const recordings = createRecordings()

  const maskedOf = (activities: EndedActivity[]): StoredActivity[] =>
    activities.flatMap((activity) => masked.get(activity) ?? [])

  function redact(activity: EndedActivity): void {
    if (masked.has(activity)) return
    const start = clock()
    masked.set(activity, undefined)
    try {
      const stored = redactActivity(activity, options)
      masked.set(activity, stored)
      if (stored.isFailure) errorGroups.add(stored)
      if (stored.recording) recordings.add(stored)
    } catch (error) {
      options.log.failure('A request could not be stored', error)
    }
    // The first stack that is formatted may make Node parse a large source map.
    if (clock() - start > NOTICEABLE_PAUSE_MS) events.ownPause.emit()
  }

  const retainedNumbers = (): Set<number> => new Set(retained().map(({ number }) => number))

  const queue = createRedactionQueue({
    waiting: () => retained().filter((activity) => !masked.has(activity)),
    redact(activity) {
      // Subscribers must see an activity's errors before they are replaced by their masked copies.
      if (activity.thrown || activity.loggedError) flushBatch()
      redact(activity)
    },
    onFlushed: () => recordings.bound(retainedNumbers),
  })

  const batch = createBatchQueue<EndedActivity>((activities) => {
    for (const activity of activities) {
      const retention = activity.kind === HTTP ? requests : operations
      retention.add(activity)
      const count = activity.queries?.queryCount
      if (count !== undefined) for (const key of keysOf(activity)) queryCounts.add(key, count)
    }
    queue.schedule()
    events.activities.emit(activities)
  }, requestFlush)

  function flushBatch(): void {
    batch.flush()
  }

  function retained(sample?: SampleSize): EndedActivity[] {
    batch.flush()
    return [requests, operations].flatMap((each) => (sample ? each.newest(sample) : each.all()))
  }

  async function read(activities: EndedActivity[]): Promise<StoredActivity[]> {
    await queue.flush(activities.filter((activity) => !masked.has(activity)))
    return maskedOf(activities)
  }

  return {
    add(activity) {
      if (activity.loggedError && !isFailure(activity)) activity.loggedError = undefined
      if (activity.thrown || activity.loggedError || activity.timeline) queue.add(activity)
      batch.add(activity)
    },
    flush: batch.flush,

    addDevRequest(activity) {
      devRequestCount++
      pushBounded(devRequests, redactActivity(activity, options), LATEST)
    },
    readDevRequests: () => devRequests,

    counts() {
      batch.flush()
      return { requests: requests.count(), operations: operations.count(), devRequests: devRequestCount }
    },

    read: (sample) => read(retained(sample)),

    readSync(sample) {
      const activities = retained(sample)
      queue.flushSync(activities)
      return maskedOf(activities)
    },

    async find(id) {
      const wanted = Number(id.slice(id.indexOf('-') + 1))
      if (options.idOf(wanted) !== id) return undefined
      const isWanted = ({ number }: { number: number }): boolean => number === wanted
      return (
        recordings.get(wanted) ?? devRequests.find(isWanted) ?? (await read(retained().filter(isWanted)))[0]
      )
    },

    createStoredTest() {
      const numbers = retainedNumbers()
      return (number) => numbers.has(number) || recordings.get(number) !== undefined
    },

    bytes: recordings.bytes,
    errorGroups: errorGroups.all,

    queriesByRoute() {
      batch.flush()
      return queryCounts.all()
    },

    keysRunningFor(ms, from, to) {
      const origin = epochNow() - clock()
      const overlap = ({ start, durationMs }: EndedActivity): number =>
        Math.min(to, origin + start + durationMs) - Math.max(from, origin + start)
      const found = retained().filter((activity) => !activity.streaming && overlap(activity) >= ms)
      // A dev server blocks the event loop to compile and to render its error page, which is no fault of the app.
      if (hotCode() && found.some((activity) => compileMsOf(activity) > 0 || isFailure(activity))) return []
      return [...new Set(found.sort((a, b) => a.durationMs - b.durationMs).map(({ key }) => key))]
    },
  }
}
