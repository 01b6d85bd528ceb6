import { createEvent, type Event } from '../util/event'
import type { EndedActivity, Span } from './model'

/** Features subscribe to these events. The core knows no feature. */
export interface CoreEvents {
  /** An activity begins. Listeners run on the request path. */
  open: Event
  /** Activities that have ended arrive in batches, off the request path. */
  activities: Event<[batch: EndedActivity[]]>
  /** An operation has ended, whether inside another activity or not. */
  operationEnd: Event<[key: string, durationMs: number, failed: boolean]>
  /** A span has ended, whether or not a timeline lists it. */
  spanEnd: Event<[span: Span]>
  /** A recorded activity has ended, and so has its key. */
  timelineEnd: Event<[activity: EndedActivity]>
  recording: Event<[isOn: boolean]>
  /** A recorded call has added a job, whose id starts with its queue's name. */
  jobAdded: Event<[jobId: string]>
  /** Kickscope itself has blocked the event loop, which must not be blamed on the app. */
  ownPause: Event
}

export const createEvents = (): CoreEvents => ({
  open: createEvent(),
  activities: createEvent(),
  operationEnd: createEvent(),
  spanEnd: createEvent(),
  timelineEnd: createEvent(),
  recording: createEvent(),
  jobAdded: createEvent(),
  ownPause: createEvent(),
})
