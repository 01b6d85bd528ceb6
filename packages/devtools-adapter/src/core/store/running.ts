import type { RunningRequest } from '@kickscope/kit/protocol'
import { splitRouteKey } from '../../util/route-key'
import { serverOf } from '../../util/response'
import { clock } from '../../util/timers'
import { toThreeDecimals } from '../../util/values'
import type { Activities } from '../activities'
import { snapshotExchange } from '../http/exchange'
import { hasSentBytes, isEventStream, isUploading, isWebSocket } from '../http/response-state'
import type { IgnoreTest } from '../http/ignore'
import type { RequestTracker } from '../http/tracker'
import { createUploadWatch } from '../http/uploads'
import type { Activity, Span, Timeline } from '../model'
import type { Spans } from '../spans'
import { partOf } from '../time-split'
import { maskForAnyRoute, secretPatternsOf } from './path-secrets'
import { boundRunning } from './raw-size'
import {
  identify,
  redactRecording,
  toStoredSpan,
  type RedactOptions,
  type StoredRecording,
  type StoredSpan,
} from './redact'

export const STUCK_AFTER_MS = 10_000
const MAX_LISTED = 200
/** A request that is younger than this is not checked for its size, an upload or a dead connection. */
const CHECK_AFTER_MS = 1000
/** A key like this names middleware or a catch-all, so the request may still be on its way to any route. */
const NO_FINAL_ROUTE = /[<*]/

/** This is a masked copy of an activity that has not ended. */
export interface RunningActivity {
  summary: Omit<RunningRequest, 'waitingFor'>
  waitingFor: StoredSpan | undefined
  recording?: StoredRecording
}

/** `listRouteKeys` gives the app's routes. It is called only if a request has not reached its own yet. */
type ListRouteKeys = () => Promise<string[] | undefined>

export interface RunningActivities {
  count(kind?: string): number
  /** Returns up to 200. Stuck requests come first and streams last, and in each group the oldest leads. */
  list(listRouteKeys: ListRouteKeys, only?: { kind?: string; stuck?: true }): Promise<RunningActivity[]>
  /** Returns one activity with its recording so far. */
  find(id: string, listRouteKeys: ListRouteKeys): Promise<RunningActivity | undefined>
  /** Returns the oldest that are no streams, without waiting. One that has not reached its route has no URL but that. */
  listSync(max: number, withRecording: boolean): RunningActivity[]
  /** Identifies the activity whose code is running. */
  identifyCurrent(): { requestId: string; routeKey: string } | undefined
  /** Call this at least once a second. */
  onTick(): void
}

interface RunningOptions extends RedactOptions {
  activities: Pick<Activities, 'running' | 'drop' | 'current'>
  tracker: Pick<RequestTracker, 'peekRoute'>
  isIgnored: IgnoreTest | undefined
  spans: Pick<Spans, 'trim'>
}

/** Naming a route may call the app's `routeName`, so it is done once for each list. */
interface Routed extends ReturnType<RequestTracker['peekRoute']> {
  activity: Activity
}

const isStreaming = ({ http }: Activity): boolean =>
  http !== undefined && (hasSentBytes(http.res) || isEventStream(http.res) || isWebSocket(http.req))

const isCall = ({ fields: { kind } }: Span): boolean =>
  ['query', 'cache', 'http'].includes(partOf(kind) ?? '')

/** Returns the oldest open call, or else the innermost open span. What an earlier step left behind is not awaited. */
function findAwaited({ spans, step }: Timeline): Span | undefined {
  const open = spans.filter(
    ({ isOpen, durationMs, id }) => isOpen && durationMs === undefined && id >= (step?.id ?? 0),
  )
  return open.find(isCall) ?? open.at(-1)
}

const middlewareSpan = (fn: object): StoredSpan => ({
  event: { kind: 'middleware', name: '', startMs: 0 },
  definedBy: fn,
  callers: undefined,
})

export function createRunningActivities(options: RunningOptions): RunningActivities {
  const { activities, tracker, isIgnored, spans, redactor, idOf } = options
  const uploads = createUploadWatch()

  function isStuck(activity: Activity, now: number): boolean {
    if (!activity.http || now - activity.start < STUCK_AFTER_MS || isStreaming(activity)) return false
    const { compiling } = activity
    if (compiling && (compiling.pending > 0 || now - compiling.endedAt < STUCK_AFTER_MS)) return false
    uploads.sample(activity)
    return now - uploads.lastProgressAt(activity) >= STUCK_AFTER_MS
  }

  const withRoute = (activity: Activity): Routed => ({
    activity,
    ...(activity.http
      ? tracker.peekRoute(activity, activity.http)
      : { key: activity.key, middleware: undefined }),
  })

  const ofKind = (kind: string | undefined): Activity[] =>
    activities.running.filter((activity) => !kind || activity.kind === kind)

  /** Returns the first activities that are not ignored, with their routes. */
  function firstListed(candidates: Activity[], max: number): Routed[] {
    const listed: Routed[] = []
    for (const activity of candidates) {
      const routed = withRoute(activity)
      if (!(activity.http && isIgnored?.(routed.key, activity)) && listed.push(routed) === max) break
    }
    return listed
  }

  function recordingOf(activity: Activity, timeline: Timeline, secrets: string[]): StoredRecording {
    const { exchange: open, http } = activity
    spans.trim(timeline)
    const exchange = open &&
      http && { ...snapshotExchange(open, http.req, http.res, 0), responseBody: undefined }
    const recording = redactRecording(activity, { timeline, exchange, end: clock() }, secrets, options)
    delete recording.details.responseHeaders
    return recording
  }

  function describe(
    { activity, key, middleware }: Routed,
    secretPatterns: string[],
    withRecording: boolean,
  ): RunningActivity {
    const { http, timeline, start } = activity
    const now = clock()
    const own = redactor.url(activity.url, splitRouteKey(key).route)
    const any = NO_FINAL_ROUTE.test(key) ? maskForAnyRoute(activity.url, secretPatterns, redactor) : undefined
    const { url, secrets } = any?.secrets.length ? any : own
    const awaited = timeline && !timeline.isInterrupted ? findAwaited(timeline) : undefined
    const streaming = isStreaming(activity)
    return {
      summary: {
        ...identify(activity, key, url, options),
        runningMs: toThreeDecimals(now - start),
        status: http?.res.headersSent ? http.res.statusCode : undefined,
        streaming: streaming || undefined,
        uploading: (http && serverOf(http.req) && isUploading(http.req)) || undefined,
        stuck: isStuck(activity, now) || undefined,
      },
      waitingFor: awaited
        ? toStoredSpan(awaited, start, secrets)
        : middleware && !streaming
          ? middlewareSpan(middleware)
          : undefined,
      recording: withRecording && timeline ? recordingOf(activity, timeline, secrets) : undefined,
    }
  }

  async function describeAll(
    chosen: Routed[],
    listRouteKeys: ListRouteKeys,
    withRecording: boolean,
  ): Promise<RunningActivity[]> {
    const needsRoutes = chosen.some(({ activity, key }) => activity.http && NO_FINAL_ROUTE.test(key))
    const patterns = needsRoutes ? secretPatternsOf((await listRouteKeys()) ?? [], redactor) : []
    // Some may have ended while the routes were listed.
    return chosen
      .filter(({ activity }) => activity.runningIndex !== -1)
      .map((each) => describe(each, patterns, withRecording))
  }

  return {
    count: (kind) => (isIgnored ? firstListed(ofKind(kind), Infinity) : ofKind(kind)).length,

    list(listRouteKeys, { kind, stuck } = {}) {
      const now = clock()
      const sorted = ofKind(kind)
        .filter((activity) => !stuck || isStuck(activity, now))
        .map((activity) => ({ activity, rank: isStuck(activity, now) ? 0 : isStreaming(activity) ? 2 : 1 }))
        .sort((a, b) => a.rank - b.rank || a.activity.number - b.activity.number)
        .map(({ activity }) => activity)
      return describeAll(firstListed(sorted, MAX_LISTED), listRouteKeys, false)
    },

    listSync(max, withRecording) {
      const sorted = activities.running
        .filter((each) => !isStreaming(each))
        .sort((a, b) => a.number - b.number)
      return firstListed(sorted, max).map((routed) => {
        if (!routed.activity.http || !NO_FINAL_ROUTE.test(routed.key))
          return describe(routed, [], withRecording)
        // Which parts of its URL are secret is not known yet, and a span may quote them.
        const { summary, waitingFor } = describe(routed, [], false)
        return {
          summary: { ...summary, url: summary.route },
          waitingFor: waitingFor?.definedBy && waitingFor,
        }
      })
    },

    identifyCurrent() {
      const activity = activities.current()
      return activity && { requestId: idOf(activity.number), routeKey: withRoute(activity).key }
    },

    async find(id, listRouteKeys) {
      const chosen = activities.running.filter(({ number }) => idOf(number) === id).map(withRoute)
      return (await describeAll(chosen, listRouteKeys, true))[0]
    },

    onTick() {
      if (activities.running.length === 0) return
      const before = clock() - CHECK_AFTER_MS
      const longRunning = activities.running.filter(({ start }) => start < before)
      for (const activity of longRunning) {
        const req = activity.http?.req
        // Node closes neither a pipelined response whose connection has died, nor the response of an upgrade.
        if (req && serverOf(req) && req.httpVersionMajor === 1 && req.socket.closed) activities.drop(activity)
        else uploads.sample(activity)
      }
      const recorded = longRunning.filter(({ timeline }) => timeline).sort((a, b) => a.number - b.number)
      boundRunning(
        [...recorded.filter((each) => !isStreaming(each)), ...recorded.filter(isStreaming)],
        spans.trim,
      )
    },
  }
}
