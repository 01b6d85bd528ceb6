import { errorMonitor, type EventEmitter } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Log } from '../../util/log'
import { routeKey } from '../../util/route-key'
import { peek } from '../../util/peek'
import { onResponseClose, responseTo } from '../../util/response'
import { clock } from '../../util/timers'
import { isObject } from '../../util/values'
import type { Activities } from '../activities'
import { addError, HTTP } from '../activity'
import type { AsyncContext } from '../async-context'
import type { Activity, EndedActivity, OpenRequest } from '../model'
import { readTraceParent } from '../trace-context'
import type { Tracer } from '../tracer'
import { snapshotExchange, startExchange } from './exchange'
import type { IgnoreTest } from './ignore'
import { CLIENT_CLOSED_REQUEST, isEventStream, statusWhenAborted } from './response-state'
import type { NameRoute, RouteName } from './route-naming'
import type { Unrouted } from './unrouted'

/** The tracker makes an activity of each HTTP request. Most of it runs on the request path. */
export interface RequestTracker extends Pick<
  Tracer,
  'openRequest' | 'noteError' | 'notePromise' | 'skipRequest'
> {
  /** Returns the activity of the request whose handler has returned this promise. */
  activityAwaiting(promise: object): Activity | undefined
  /** Reports an error that the app names itself, which is a failure whatever the status. */
  recordError(req: object, error: unknown): void
  /** Returns the activity of a request, whether or not that has ended. */
  activityOf(req: object): Activity | undefined
  hasSeen(res: ServerResponse): boolean
  /** Ends a request whose response never will, because the process is dying. */
  abort(activity: Activity): void
  /** Names a running request as it would be named if its client hung up now. */
  peekRoute(activity: Activity, http: OpenRequest): { key: string; middleware: object | undefined }
}

interface TrackerOptions {
  activities: Activities
  context: AsyncContext
  unrouted: Unrouted
  isIgnored: IgnoreTest | undefined
  withBodies: boolean
  /** Returns the value of the `X-Debug-Link` header, if the response is to have one. */
  linkTo(activity: Activity): string | undefined
  log: Log
}

/** This listener ends an activity. Being on the response, it also marks the request as tracked. */
interface CloseListener {
  (finished?: true): void
  /** Several adapters may track one request. */
  owner: Activities
  activity: Activity
}

const UNKNOWN_KEY = routeKey('ALL', '<unknown>')
/** A quicker response distorts no latency, so its headers are not checked for an event stream. */
const LONG_RESPONSE_MS = 100

const hasRoute = (name: RouteName): boolean => typeof name === 'string' || name?.route !== undefined

export function createRequestTracker(options: TrackerOptions): RequestTracker {
  const { activities, context, unrouted, isIgnored, withBodies, linkTo, log } = options
  /** The first error of a request is its cause. Later ones come from handling it. */
  const notedErrors = new WeakMap<object, unknown>()
  const requestsByPromise = new WeakMap<object, object>()
  let skipped: WeakSet<object> | undefined
  let namedErrors: WeakMap<object, unknown> | undefined

  const listenerOf = (res: ServerResponse): CloseListener | undefined =>
    res.listenerCount('close') === 0
      ? undefined
      : (res.listeners('close') as CloseListener[]).find(({ owner }) => owner === activities)

  /** A request whose route cannot be found still counts. */
  function nameSafely(nameRoute: NameRoute<unknown>, subject: unknown, status: number): RouteName {
    try {
      return nameRoute(subject, status)
    } catch (error) {
      log.failure(
        'Requests count under no route, perhaps because this version of the framework is not supported',
        error,
      )
      return UNKNOWN_KEY
    }
  }

  function nameOf({ nameRoute, subject, nameAgain }: OpenRequest, status: number): RouteName {
    // Both are called, since a host may report the request's error then.
    const first = nameSafely(nameRoute, subject, status)
    const latest = nameAgain && nameSafely(nameAgain, undefined, status)
    return latest && !hasRoute(first) ? latest : first
  }

  function statusOfUnfinished(req: IncomingMessage, res: ServerResponse, streaming: boolean): number {
    // The app may have given its error to `res.destroy()`, as `pipeline()` does.
    if (res.errored && res.errored !== req.errored && !notedErrors.has(req)) notedErrors.set(req, res.errored)
    const hasFailed = notedErrors.has(req) && (res.errored || namedErrors?.has(req))
    // Hanging up is how a client leaves an event stream.
    return hasFailed ? 500 : streaming ? res.statusCode : statusWhenAborted(req)
  }

  function recordError(req: object, error: unknown): void {
    namedErrors ??= new WeakMap()
    if (isObject(req) && !namedErrors.has(req)) namedErrors.set(req, error)
  }

  function noteError(req: object, error: unknown): void {
    if (!isObject(req) || notedErrors.has(req)) return
    notedErrors.set(req, error)
    // A response that has begun can no longer show the failure in its status.
    const res = responseTo(req)
    if (res?.headersSent && !res.writableEnded && !res.destroyed && res.statusCode < 400)
      recordError(req, error)
  }

  function collectErrors(activity: Activity, req: object, status: number): void {
    if (namedErrors?.has(req)) addError(activity, namedErrors.get(req))
    if (status < 400 || !notedErrors.has(req)) return
    if (!activity.thrown) activity.thrown = [notedErrors.get(req)]
    else if (status >= 500) addError(activity, notedErrors.get(req))
  }

  function close(activity: Activity, finished?: true): void {
    const { http, exchange } = activity
    if (!http) return
    const { req, res, keepsPrototype } = http
    try {
      const durationMs = clock() - activity.start
      // `finished` is what the getter `writableEnded` returns.
      const isComplete = finished === true || (keepsPrototype ? res.finished : peek(res, 'finished'))
      const statusCode = keepsPrototype ? res.statusCode : peek(res, 'statusCode')
      const streaming =
        (!isComplete || durationMs > LONG_RESPONSE_MS) && res.headersSent && isEventStream(res)
      const status = isComplete ? statusCode : statusOfUnfinished(req, res, streaming)
      activity.durationMs = durationMs
      activity.streaming = streaming
      activity.status = status
      activity.key = unrouted.keyOf(nameOf(http, status), activity, status, req)
      if (isIgnored?.(activity.key, activity)) return activities.drop(activity)
      if (exchange) activity.exchange = snapshotExchange(exchange, req, res, status)
      collectErrors(activity, req, status)
      activities.close(activity as EndedActivity)
    } catch (error) {
      activities.drop(activity)
      log.failure('A request could not be counted', error)
    }
  }

  /** Frameworks often close a response without the error of the stream that fed it. */
  function watchSource(this: ServerResponse, source: EventEmitter): void {
    source.once?.(errorMonitor, (error) => noteError(this.req, error))
  }

  function startRecording(activity: Activity, req: IncomingMessage, res: ServerResponse): void {
    const link = linkTo(activity)
    if (link && !res.headersSent) res.setHeader('X-Debug-Link', link)
    activity.exchange = startExchange(req, res, withBodies)
    activity.trace = readTraceParent(req.headers.traceparent)
    res.on('pipe', watchSource)
  }

  /** It puts no property on `req` or `res`: Express swaps their prototypes, which makes that slow. */
  function open(
    req: IncomingMessage,
    res: ServerResponse,
    nameRoute: NameRoute<unknown>,
    subject: unknown,
    keepsPrototype: boolean,
  ): void {
    // An app may be mounted in another, or hand a request to itself again.
    const known = listenerOf(res)?.activity
    if (known?.http) known.http.nameAgain = (_none, status) => nameRoute(subject, status)
    if (known || skipped?.has(res)) return

    const activity = activities.open(HTTP, req.method ?? '', req.url ?? '', clock())
    activity.http = { req, res, nameRoute, subject, keepsPrototype, nameAgain: undefined }
    const listener: CloseListener = (finished) => close(activity, finished)
    listener.owner = activities
    listener.activity = activity
    onResponseClose(req, res, listener)
    if (activity.root) context.enter(activity.root)
    if (activity.timeline) startRecording(activity, req, res)
  }

  function activityOf(req: object): Activity | undefined {
    // The async context usually knows, which is quicker than searching the response's listeners.
    const current = activities.current()
    if (current?.http?.req === req) return current
    const res = responseTo(req)
    return res && listenerOf(res)?.activity
  }

  return {
    openRequest(req, res, nameRoute, subject, keepsPrototype = false) {
      try {
        open(req, res, nameRoute as NameRoute<unknown>, subject, keepsPrototype)
      } catch (error) {
        log.failure('A request could not be counted', error)
      }
    },

    noteError,
    recordError,
    skipRequest: (res) => (skipped ??= new WeakSet()).add(res),

    activityOf,
    notePromise: (req, promise) => requestsByPromise.set(promise, req),

    activityAwaiting(promise) {
      const req = requestsByPromise.get(promise)
      return req && activityOf(req)
    },

    hasSeen: (res) => listenerOf(res) !== undefined,
    abort: close,

    peekRoute(activity, http) {
      const status = http.res.headersSent ? http.res.statusCode : CLIENT_CLOSED_REQUEST
      const name = nameOf(http, status)
      return {
        key: unrouted.peekKey(name, activity, http.req),
        middleware: typeof name === 'object' ? name.by : undefined,
      }
    },
  }
}
