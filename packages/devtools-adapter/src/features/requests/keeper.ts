import type { IncomingMessage, ServerResponse } from 'node:http'
import type { RequestDetails, RequestsResponse, TimelineEvent } from '@kickscope/kit/protocol'
import type { ScriptIndex } from '../../reflection/locations/script-index'
import type { Settings } from '../../contracts/settings'
import { stacksAreMapped, toErrorDetails } from './frames'
import { createSettler } from './settler'
import type { Log } from '../../contracts/log'
import type { Recorder } from './recorder'
import type { Redactor } from '../../redaction/redactor'
import { createRequestLog, type Entry, type Recorded } from './request-log'
import { isObject } from '../../util/values'
import { clock } from '../../util/timers'

/** Keeps finished requests, for people to look into. */
export interface Keeper {
  /** The first error of a request is its cause; later ones come from handling it. */
  noteError(req: object, error: unknown): void
  /** These two run on the request path. */
  begin(req: IncomingMessage, res: ServerResponse, start: number): Entry
  finish(entry: Entry, req: IncomingMessage): void
  keep(entries: Entry[]): void
  list(): RequestsResponse
  details(id: string): RequestDetails | undefined
}

interface KeeperOptions {
  settings: Pick<Settings, 'basePath'>
  recorder: Recorder
  redactor: Redactor
  runId(): string
  onTimeline(routeKey: string, events: TimelineEvent[]): void
  scripts(): ScriptIndex
  /** The moment to `keep` what has been held back. */
  beforeRead(): void
  noteOwnPause(): void
  log: Log
}

export function createKeeper(options: KeeperOptions): Keeper {
  const { settings, runId, onTimeline, scripts, beforeRead, recorder, redactor } = options
  const requests = createRequestLog(runId)
  const settler = createSettler({ ...options, requests })
  const errors = new WeakMap<object, unknown>()
  const endings = new WeakMap<Entry, () => Recorded>()
  let count = 0

  function startRecording(entry: Entry, req: IncomingMessage, res: ServerResponse, start: number): void {
    const trace = recorder.enter(start)
    if (!trace) return
    if (!res.headersSent)
      res.setHeader('X-Debug-Link', `${settings.basePath}/#/requests?id=${requests.idOf(entry.number)}`)
    entry.recorded = { requestHeaders: redactor.headers(req.headers) }
    endings.set(entry, () => {
      trace.ended = true
      onTimeline(entry.key, trace.events)
      return {
        responseHeaders: redactor.headers(res.getHeaders()),
        timeline: trace.events.sort((a, b) => a.startMs - b.startMs),
        truncated: trace.truncated || undefined,
      }
    })
  }

  return {
    noteError(req, error) {
      if (isObject(req) && !errors.has(req)) errors.set(req, error)
    },

    begin(req, res, start) {
      const entry: Entry = {
        number: ++count,
        method: req.method ?? '',
        url: req.url ?? '',
        key: '',
        status: 0,
        ms: 0,
        streaming: false,
        start,
        startedAt: 0,
        settled: false,
        error: undefined,
        recorded: undefined,
      }
      startRecording(entry, req, res, start)
      return entry
    },

    finish(entry, req) {
      if (entry.recorded) {
        Object.assign(entry.recorded, endings.get(entry)?.())
        endings.delete(entry)
      }
      if (entry.status >= 400 && errors.has(req)) settler.addError(entry, errors.get(req))
    },

    keep(entries) {
      const clockOrigin = Date.now() - clock()
      for (const entry of entries) {
        entry.startedAt = clockOrigin + entry.start
        requests.add(entry)
      }
      settler.schedule()
    },

    list() {
      beforeRead()
      settler.settleAll()
      recorder.noteViewer()
      return { ...requests.list(), ...recorder.state() }
    },

    details(id) {
      beforeRead()
      settler.settleAll()
      const entry = requests.find(id)
      if (!entry) return undefined
      const error =
        entry.error &&
        toErrorDetails(entry.error, stacksAreMapped() ? (running) => running : scripts().mapFrame)
      return { ...requests.summarize(entry), ...entry.recorded, error }
    },
  }
}
