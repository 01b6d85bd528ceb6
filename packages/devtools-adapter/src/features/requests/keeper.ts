import { executionAsyncId } from 'node:async_hooks'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { TimelineEvent } from '@kickscope/kit/protocol'
import type { Kept, Operation, OperationLog } from '../../contracts/operations'
import type { Settings } from '../../contracts/settings'
import type { Trace } from '../../contracts/tap'
import type { Redactor } from '../../redaction/redactor'
import { clock } from '../../util/timers'
import { isObject } from '../../util/values'
import { addThrown, keepAlone, keepInside } from './operation-entries'
import type { Recorder } from './recorder'
import { createEntry, type Entry, type Recorded, type RequestLog } from './request-log'
import type { Settler } from './settler'

/** Keeps requests and operations as they end, for people to look into. */
export interface Keeper extends OperationLog {
  /** The first error of a request is its cause; later ones come from handling it. */
  noteError(req: object, error: unknown): void
  /** For one that the app names itself, which is a failure whatever the status. */
  recordError(req: object, error: unknown): void
  /** These three run on the request path. Every request is closed; one that is ignored is not finished. */
  begin(req: IncomingMessage, res: ServerResponse, start: number): Entry
  close(entry: Entry): void
  finish(entry: Entry, req: IncomingMessage): void
  keep(entries: Entry[]): void
  /** How many operations have had an entry of their own. */
  operationCount(): number
}

interface KeeperOptions {
  settings: Pick<Settings, 'basePath'>
  requests: RequestLog
  settler: Settler
  recorder: Recorder
  redactor: Redactor
  entryOf(req: object): Entry | undefined
  onTimeline(routeKey: string, events: TimelineEvent[]): void
}

export function createKeeper({
  settings,
  requests,
  settler,
  recorder,
  redactor,
  entryOf,
  onTimeline,
}: KeeperOptions): Keeper {
  const errors = new WeakMap<object, unknown>()
  const named = new WeakMap<object, unknown>()
  const endings = new WeakMap<Entry, () => Recorded>()
  let hasNamed = false
  let count = 0
  let operationCount = 0
  let underWay = 0
  /** The latest request, which its own synchronous work finds without any async context. */
  let latest: Entry | undefined
  let latestAsyncId = 0

  function endTrace(entry: Entry, trace: Trace): Recorded {
    trace.ended = true
    onTimeline(entry.key, trace.events)
    return {
      timeline: trace.events.sort((a, b) => a.startMs - b.startMs),
      truncated: trace.truncated || undefined,
    }
  }

  function startRecording(entry: Entry, trace: Trace, req: IncomingMessage, res: ServerResponse): void {
    if (!res.headersSent)
      res.setHeader('X-Debug-Link', `${settings.basePath}/#/requests?id=${requests.idOf(entry.number)}`)
    entry.recorded = { requestHeaders: redactor.headers(req.headers) }
    endings.set(entry, () => ({
      responseHeaders: redactor.headers(res.getHeaders()),
      ...endTrace(entry, trace),
    }))
  }

  function keep(entries: Entry[]): void {
    const clockOrigin = Date.now() - clock()
    for (const entry of entries) {
      entry.startedAt = clockOrigin + entry.start
      requests.add(entry)
    }
    settler.schedule()
  }

  function handOver(entry: Entry, thrown: unknown[] | undefined): void {
    entry.thrown = undefined
    if (thrown) settler.addErrors(entry, thrown)
  }

  function openAlone(operation: Operation, start: number): Kept {
    const entry = createEntry(++count, operation.kind, operation.name, start)
    return keepAlone(entry, operation, recorder, (scope) => {
      entry.ended = true
      entry.recorded = scope?.trace && endTrace(entry, scope.trace)
      operationCount++
      handOver(entry, entry.thrown)
      keep([entry])
    })
  }

  function enclosing(req: unknown): Entry | undefined {
    const found = (isObject(req) && entryOf(req)) || recorder.scope()?.entry
    if (found) return found.ended ? undefined : found
    // From here on, an operation may be inside a request.
    if (underWay > 0) recorder.follow()
    if (!latest || latestAsyncId === 0 || executionAsyncId() !== latestAsyncId) return undefined
    recorder.enter({ entry: latest, trace: undefined })
    return latest
  }

  return {
    keep,
    operationCount: () => operationCount,
    followRequests: recorder.follow,

    open(operation, start) {
      const entry = operation.standsAlone ? undefined : enclosing(operation.req)
      const alone = (): Kept => openAlone(operation, start)
      return entry ? keepInside(entry, operation, start, alone) : alone()
    },

    noteError(req, error) {
      if (isObject(req) && !errors.has(req)) errors.set(req, error)
    },

    recordError(req, error) {
      hasNamed = true
      if (isObject(req) && !named.has(req)) named.set(req, error)
    },

    begin(req, res, start) {
      const entry = (latest = createEntry(++count, req.method ?? '', req.url ?? '', start))
      latestAsyncId = executionAsyncId()
      underWay++
      const scope = recorder.createScope(entry)
      if (scope) recorder.enter(scope)
      if (scope?.trace) startRecording(entry, scope.trace, req, res)
      return entry
    },

    close(entry) {
      underWay--
      entry.ended = true
      if (latest === entry) latest = undefined
    },

    finish(entry, req) {
      if (entry.recorded) {
        Object.assign(entry.recorded, endings.get(entry)?.())
        endings.delete(entry)
      }
      if (hasNamed && named.has(req)) addThrown(entry, named.get(req))
      if (entry.status >= 400 && errors.has(req)) {
        if (!entry.thrown) entry.thrown = [errors.get(req)]
        else if (entry.status >= 500) addThrown(entry, errors.get(req))
      }
      handOver(entry, entry.thrown)
    },
  }
}
