import { executionAsyncId } from 'node:async_hooks'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Kept, Operation, OperationLog } from '../../contracts/operations'
import { clock } from '../../util/timers'
import { isObject } from '../../util/values'
import { addThrown, keepAlone, keepInside } from './operation-entries'
import type { Recorder, Scope } from './recorder'
import { createEntry, type Entry, type RequestLog } from './request-log'
import type { Settler } from './settler'
import type { Recordings } from './recordings'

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
  /** The request under way whose work is running, where that is known. */
  runningRequest(): { entry: Entry; res: ServerResponse } | undefined
  /** How many operations have had an entry of their own. */
  operationCount(): number
}

interface KeeperOptions {
  requests: RequestLog
  settler: Settler
  recorder: Recorder
  recordings: Recordings
  entryOf(req: object): Entry | undefined
}

export function createKeeper({ requests, settler, recorder, recordings, entryOf }: KeeperOptions): Keeper {
  const errors = new WeakMap<object, unknown>()
  const named = new WeakMap<object, unknown>()
  let hasNamed = false
  let count = 0
  let operationCount = 0
  let underWay = 0
  /** The latest request, which its own synchronous work finds without any async context. */
  let latest: Entry | undefined
  let latestResponse: ServerResponse | undefined
  let latestAsyncId = 0

  function enter(scope: Scope, res: ServerResponse | undefined): void {
    scope.res = res
    scope.entry.release = () => recorder.release(scope)
    recorder.enter(scope)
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
    const scope = recorder.createScope(entry)
    const endRecording = scope?.trace && recordings.ofOperation(entry, scope.trace)
    const within: Kept['within'] = (work) => (scope ? recorder.within(scope, work) : work())
    return keepAlone(entry, operation, within, () => {
      entry.ended = true
      if (scope) recorder.release(scope)
      endRecording?.()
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
    enter({ entry: latest, trace: undefined }, latestResponse)
    return latest
  }

  return {
    keep,
    operationCount: () => operationCount,
    followRequests: recorder.follow,

    runningRequest() {
      const isLatest = latestAsyncId !== 0 && executionAsyncId() === latestAsyncId
      const { entry, res } = recorder.scope() ?? (isLatest ? { entry: latest, res: latestResponse } : {})
      return entry && res && !entry.ended ? { entry, res } : undefined
    },

    open(operation, start) {
      const entry = operation.isRoot ? undefined : enclosing(operation.req)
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
      latestResponse = res
      latestAsyncId = executionAsyncId()
      underWay++
      const scope = recorder.createScope(entry)
      if (scope) enter(scope, res)
      if (scope?.trace) entry.endRecording = recordings.ofRequest(scope, scope.trace, req, res)
      return entry
    },

    close(entry) {
      underWay--
      entry.ended = true
      entry.release = void entry.release?.()
      if (latest === entry) latest = latestResponse = undefined
    },

    finish(entry, req) {
      if (entry.endRecording) {
        entry.endRecording = void entry.endRecording()
        settler.noteRecorded(entry)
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
