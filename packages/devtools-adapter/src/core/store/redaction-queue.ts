import { forEachSliced } from '../../util/async'
import { clock, timers, type Timer } from '../../util/timers'
import type { EndedActivity } from '../model'
import { rawBytesOf } from './raw-size'
import { LATEST } from './retention'

/** An error waits this long at most, or until there are this many, because each may keep megabytes alive. */
const ERROR_WAIT_MS = 100
const ERROR_BATCH = 16
/** An activity waits between one and two times this. Under load, most are dropped by then and need no masking. */
const WAIT_MS = 1000
const MAX_WAITING_BYTES = 3e6

/** The queue decides when activities are masked: off the request path, in slices, and as few as possible. */
export interface RedactionQueue {
  /** Call this when an activity has ended. */
  add(activity: EndedActivity): void
  /** Call this when activities have been retained. */
  schedule(): void
  /** Masks these activities, and all that have errors. The app's own work goes on between slices. */
  flush(activities: EndedActivity[]): Promise<void>
  /** Does the same in one go, for a process that is about to end. */
  flushSync(activities: EndedActivity[]): void
}

interface QueueOptions {
  /** Returns the retained activities that are not masked yet. */
  waiting(): EndedActivity[]
  /** It does nothing for an activity that is masked already. */
  redact(activity: EndedActivity): void
  onFlushed(): void
}

export function createRedactionQueue({ waiting, redact, onFlushed }: QueueOptions): RedactionQueue {
  /** These are masked whether or not they are still retained, since each counts in its error group. */
  const withErrors = new Set<EndedActivity>()
  let errorTimer: Timer | undefined
  let timer: Timer | undefined
  let waitingBytes = 0

  function* due(activities: EndedActivity[]): Generator<EndedActivity> {
    // Errors come first and in order, so that each group names its latest.
    for (const activity of withErrors) {
      withErrors.delete(activity)
      yield activity
    }
    yield* activities
  }

  async function flush(activities: EndedActivity[]): Promise<void> {
    await forEachSliced(due(activities), redact)
    if (activities.length > 0) onFlushed()
  }

  /** Masks those that ended by `until`, and any for which there is no room to wait. */
  function flushUntil(until: number): void {
    const activities = waiting()
    timers.cancel(timer)
    timer = undefined
    waitingBytes = 0
    const overdue = activities.filter((activity) => {
      const bytes = waitingBytes + rawBytesOf(activity)
      if (activity.start + activity.durationMs <= until || bytes > MAX_WAITING_BYTES) return true
      waitingBytes = bytes
      return false
    })
    if (overdue.length < activities.length) schedule()
    flush(overdue)
  }

  function schedule(): void {
    timer ??= timers.after(WAIT_MS, () => flushUntil(clock() - WAIT_MS))
  }

  function addErrors(activity: EndedActivity): void {
    const { size } = withErrors.add(activity)
    if (size !== 1 && size !== ERROR_BATCH) return
    timers.cancel(errorTimer)
    errorTimer = timers.after(size === 1 ? ERROR_WAIT_MS : 0, () => flush([]))
  }

  function addRecording(activity: EndedActivity): void {
    const wasFull = waitingBytes > MAX_WAITING_BYTES
    // Each new activity pushes out an old one, which then waits no more.
    waitingBytes += rawBytesOf(activity) - (wasFull ? 0 : waitingBytes / LATEST)
    if (wasFull || waitingBytes <= MAX_WAITING_BYTES) return
    timers.cancel(timer)
    timer = timers.after(0, () => flushUntil(Infinity))
  }

  return {
    add(activity) {
      if (activity.thrown || activity.loggedError) addErrors(activity)
      if (activity.timeline) addRecording(activity)
    },
    schedule,
    flush,
    flushSync(activities) {
      for (const activity of due(activities)) redact(activity)
    },
  }
}
