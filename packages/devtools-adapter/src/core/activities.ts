import { executionAsyncId } from 'node:async_hooks'
import { ActivityRecord, HTTP } from './activity'
import type { AsyncContext } from './async-context'
import type { CoreEvents } from './events'
import type { Activity, EndedActivity } from './model'
import type { RecordingSwitch } from './recording-switch'
import { createRootSpan } from './span'
import type { Spans } from './spans'
import { createTimeline } from './timeline'

/** Further activities are still counted when they end, but are neither listed as running nor recorded. */
const MAX_RUNNING = 10_000

/** This opens and closes activities, and knows which are running. It runs on the request path. */
export interface Activities {
  readonly running: readonly Activity[]
  open(kind: string, method: string, url: string, start: number): Activity
  /** Returns an activity that has a number, and is neither recorded nor listed as running. */
  create(kind: string, method: string, url: string, start: number): Activity
  /** Lists such an activity as running. */
  list(activity: Activity): void
  /** Hands an activity that has its duration and key to the store. */
  close(activity: EndedActivity): void
  /** Lets go of an activity that is not to be stored: an ignored request, or one that will never end. */
  drop(activity: Activity): void
  /** Returns the running activity whose work this is, where that is known. */
  current(): Activity | undefined
}

interface ActivitiesOptions {
  context: AsyncContext
  recording: RecordingSwitch
  events: Pick<CoreEvents, 'open'>
  spans: Pick<Spans, 'endTimeline'>
  store(activity: EndedActivity): void
}

export function createActivities({
  context,
  recording,
  events,
  spans,
  store,
}: ActivitiesOptions): Activities {
  const running: Activity[] = []
  let count = 0
  /** The synchronous work of the latest request finds it through these two, without any async context. */
  let latest: Activity | undefined
  let latestAsyncId = 0

  function drop(activity: Activity): void {
    const { runningIndex, root } = activity
    if (runningIndex !== -1) {
      // The last one takes the free place, so that removing costs the same however many are running.
      const last = running.pop()!
      if (last !== activity) running[runningIndex] = last
      last.runningIndex = runningIndex
      activity.runningIndex = -1
    }
    if (root?.scope) {
      root.scope.activity = undefined
      root.scope.key = activity.key || undefined
      activity.root = undefined
    }
    activity.http = undefined
    if (latest === activity) latest = undefined
  }

  const create: Activities['create'] = (kind, method, url, start) =>
    new ActivityRecord(++count, kind, method, url, start)

  return {
    running,
    drop,
    create,
    list: (activity) => (activity.runningIndex = running.push(activity) - 1),

    open(kind, method, url, start) {
      const activity = create(kind, method, url, start)
      events.open.emit()
      recording.noteActivity()
      if (running.length < MAX_RUNNING) {
        activity.runningIndex = running.push(activity) - 1
        if (recording.isOn()) activity.timeline = createTimeline()
      }
      if (context.isEnabled()) activity.root = createRootSpan(activity)
      if (kind === HTTP) {
        latest = activity
        latestAsyncId = executionAsyncId()
      }
      return activity
    },

    close(activity) {
      try {
        if (activity.timeline) spans.endTimeline(activity, activity.timeline)
      } finally {
        drop(activity)
        store(activity)
      }
    },

    current() {
      const scope = context.current()?.scope
      if (scope) return scope.activity
      return latestAsyncId !== 0 && executionAsyncId() === latestAsyncId ? latest : undefined
    },
  }
}
