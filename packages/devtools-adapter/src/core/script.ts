// A process that neither serves requests nor runs jobs, such as a migration, is recorded as one activity.
import { clock } from '../util/timers'
import { disposeAll, type Dispose } from '../util/dispose'
import type { Activities } from './activities'
import { addError } from './activity'
import type { AsyncContext } from './async-context'
import type { CoreEvents } from './events'
import type { Activity, EndedActivity } from './model'
import type { OperationRegistry } from './operations/registry'
import { createRootSpan } from './span'
import { createTimeline } from './timeline'

export const SCRIPT = 'script'

export interface Script {
  /** From here on, work outside any activity belongs to the script. It is shown once it has made a query. */
  begin(name: string): void
  /** Says that the process is no script, because it has begun to serve. */
  cancel(): void
  /** Call this when the process exits. With an error, the script is shown even if it has made no query. */
  end(outcome: { code?: number; error?: unknown }): Activity | undefined
}

interface ScriptOptions {
  activities: Activities
  context: Pick<AsyncContext, 'setFallback'>
  events: Pick<CoreEvents, 'open' | 'spanEnd' | 'operationEnd'>
  registry: Pick<OperationRegistry, 'register' | 'unregister'>
}

export function createScript({ activities, context, events, registry }: ScriptOptions): Script {
  let open: { activity: Activity; name: string; unsubscribe: Dispose } | undefined

  function show({ activity, name }: NonNullable<typeof open>): void {
    if (activity.key) return
    activity.key = registry.register({ kind: SCRIPT, name }).key
    activities.list(activity)
  }

  function take(): Activity | undefined {
    const activity = open?.activity
    open?.unsubscribe()
    open = undefined
    context.setFallback(undefined)
    return activity
  }

  function cancel(): void {
    const activity = take()
    if (!activity) return
    registry.unregister(activity.key)
    activities.drop(activity)
  }

  return {
    cancel,

    begin(name) {
      // The clock starts with the process.
      const activity = activities.create(SCRIPT, '', '', 0)
      activity.timeline = createTimeline()
      activity.root = createRootSpan(activity)
      context.setFallback(activity.root)
      const unsubscribe = disposeAll(
        events.open.subscribe(cancel),
        events.spanEnd.subscribe(
          ({ fields: { kind } }) => open && (kind === 'query' || kind === 'cache') && show(open),
        ),
      )
      open = { activity, name, unsubscribe }
    },

    end({ code = 0, error }) {
      if (open && error !== undefined) show(open)
      if (!open?.activity.key) return undefined
      const activity = take()!
      if (error !== undefined) addError(activity, error)
      activity.failed ||= code !== 0
      activity.durationMs = clock()
      events.operationEnd.emit(activity.key, activity.durationMs, activity.failed)
      activities.close(activity as EndedActivity)
      return activity
    },
  }
}
