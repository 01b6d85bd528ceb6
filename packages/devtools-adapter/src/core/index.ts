import type { IncomingMessage } from 'node:http'
import type { Log } from '../util/log'
import type { Redactor } from '../redaction/redactor'
import { disposeAll, type Dispose } from '../util/dispose'
import { routeKey } from '../util/route-key'
import { clock } from '../util/timers'
import { createActivities } from './activities'
import { HTTP } from './activity'
import { startCompile } from './compile-time'
import { createAsyncContext } from './async-context'
import { createEvents, type CoreEvents } from './events'
import { createIgnoreTest } from './http/ignore'
import type { RouteList } from './http/route-naming'
import { createRequestTracker, type RequestTracker } from './http/tracker'
import { createUnrouted } from './http/unrouted'
import { LOG } from './kinds/log'
import { createOperationOpener } from './operations'
import { createOperationRegistry, type OperationRegistry } from './operations/registry'
import { createRecordingSwitch, type RecordingSwitch } from './recording-switch'
import { createScript, type Script } from './script'
import { createSpans } from './spans'
import { createMemoryStore, type MemoryStore } from './store/memory-store'
import { createRunningActivities, type RunningActivities } from './store/running'
import { expectJobs, jobIdOf, toTraceParent } from './trace-context'
import type { Tracer } from './tracer'
import { createUncaughtRecorder, type RecordUncaught } from './uncaught'

interface CoreOptions {
  settings: {
    basePath: string
    record: boolean | 'auto'
    bodies: boolean
    actions: boolean
    ignore: readonly (string | RegExp)[]
    routeName?: (req: IncomingMessage) => string | undefined
  }
  /** Every id starts with this, so that a link from before a restart cannot open another request. */
  runId(): string
  /** This is the process's random id. */
  instance(): string
  /** Asks for `onTick` to be called soon. */
  requestTick(): void
  redactor: Redactor
  log: Log
}

/** The core takes reports through its tracer, stores them, and tells its subscribers. */
export interface Core extends Pick<RequestTracker, 'recordError' | 'hasSeen'> {
  tracer: Tracer
  events: CoreEvents
  recording: RecordingSwitch
  store: MemoryStore
  running: RunningActivities
  operations: OperationRegistry
  script: Script
  recordUncaught: RecordUncaught
  /** Lists the names that were given to requests which no route took. */
  listUnrouted(): RouteList
  idOf(number: number): string
  /** Call this at least once a second. */
  onTick(): void
  start(): Dispose
}

/** Returns a function that installs a hook once for each key, until the hook is removed again. */
function createInstallOnce(): (key: object, install: () => Dispose) => Dispose | undefined {
  const installed = new WeakSet<object>()
  return (key, install) => {
    if (installed.has(key)) return undefined
    const remove = install()
    installed.add(key)
    return disposeAll(remove, () => installed.delete(key))
  }
}

export function createCore({ settings, runId, instance, requestTick, redactor, log }: CoreOptions): Core {
  const events = createEvents()
  const context = createAsyncContext()
  const recording = createRecordingSwitch(settings.record, events.recording.emit)
  const idOf = (number: number): string => `${runId()}-${number}`
  const redaction = { redactor, idOf, instance, log }
  const store = createMemoryStore({ ...redaction, events, requestFlush: requestTick })
  const spans = createSpans({ context, recording, events, redactor, settings })
  const activities = createActivities({ context, recording, events, spans, store: store.add })
  const unrouted = createUnrouted(settings.routeName, log)
  const isIgnored = createIgnoreTest(settings.ignore)
  const tracker = createRequestTracker({
    activities,
    context,
    unrouted,
    isIgnored,
    withBodies: settings.bodies,
    linkTo: ({ number }) =>
      recording.isExplicit() ? `${settings.basePath}/#/requests?id=${idOf(number)}` : undefined,
    log,
  })
  const running = createRunningActivities({ ...redaction, activities, tracker, isIgnored, spans })
  const registry = createOperationRegistry(redactor)
  const script = createScript({ activities, context, events, registry })
  const installOnce = createInstallOnce()
  const recordingHooks: Dispose[] = []
  let isStarted = false
  let callCount = 0

  function reportFailure(error: unknown): undefined {
    log.failure('Something could not be recorded', error)
    return undefined
  }

  const safely: Tracer['safely'] =
    (run) =>
    (...args) => {
      try {
        return run(...args)
      } catch (error) {
        return reportFailure(error)
      }
    }

  // The most frequent calls do not go through `safely`, whose one shared call site V8 cannot inline.
  const spanTracer: Pick<Tracer, 'start' | 'startStep' | 'end' | 'run' | 'safely'> = {
    start(kind, data, options) {
      try {
        return spans.start(kind, data, options)
      } catch (error) {
        return reportFailure(error)
      }
    },
    startStep(req, kind, fn) {
      try {
        const activity = recording.isOn() ? tracker.activityOf(req) : undefined
        return activity && spans.startStep(activity, kind, fn)
      } catch (error) {
        return reportFailure(error)
      }
    },
    end(span, result) {
      try {
        spans.end(span, result)
      } catch (error) {
        reportFailure(error)
      }
    },
    run: context.run,
    safely,
  }

  const tracer: Tracer = {
    ...spanTracer,
    openRequest: tracker.openRequest,
    noteError: tracker.noteError,
    recordError: tracker.recordError,
    skipRequest: tracker.skipRequest,
    notePrefetch(req) {
      const activity = tracker.activityOf(req)
      if (activity) activity.isPrefetch = true
    },
    currentRequest: () => activities.current()?.http?.req,
    startCompile: safely(() => {
      const activity = activities.current()
      return activity && startCompile(activity, spans)
    }),
    addDevRequest({ method, url, status, durationMs }) {
      const activity = activities.create(HTTP, method, url, clock() - durationMs)
      store.addDevRequest({ ...activity, key: routeKey(method, '<dev server>'), status, durationMs })
    },
    noteThrow: context.noteThrow,
    notePromise: tracker.notePromise,
    log(line, options) {
      spanTracer.start(LOG, line, options)
      const activity = line.error && activities.current()
      if (activity) activity.loggedError = line.error
    },
    openOperation: createOperationOpener({
      activities,
      context,
      registry,
      redactor,
      tracer: spanTracer,
      events,
      activityOf: tracker.activityOf,
      isStarted: () => isStarted,
    }),
    expectJobs(span) {
      const activity = span.scope?.activity
      const add = activity && expectJobs(activity)
      return safely((job) => {
        const jobId = jobIdOf(job, redactor)
        add?.({ jobId, name: redactor.text(job.name, 200), spanId: span.id })
        events.jobAdded.emit(jobId)
      })
    },
    traceParent() {
      const activity = context.current()?.scope?.activity
      return activity?.timeline && toTraceParent(activity, instance(), ++callCount)
    },
    declare: safely(registry.register),
    noteOwner: registry.noteOwner,
    followRequests: () => context.need('operations', true),
    answer: safely(spans.answer),
    discard: safely(spans.discard),
    endCached: safely(spans.endCached),
    reparent: spans.reparent,
    budgetOf: spans.budgetOf,
    runUnrecorded: spans.runUnrecorded,
    current: context.current,
    findParentsWith: spans.findParentsWith,
    runDetached: context.runDetached,
    bind: context.bind,
    isRecording: recording.isOn,
    whileRecording: safely((key, install) => {
      // This is called for each request, so an install that fails counts as done.
      const remove = recording.isOn() && installOnce(key, () => safely(install)() ?? (() => {}))
      if (remove) recordingHooks.push(remove)
    }),
    watchOnce: (target, install) => installOnce(target, install) ?? (() => {}),
    safely,
    onSpanEnd: events.spanEnd.subscribe,
  }

  events.recording.subscribe((isOn) => {
    context.need('recording', isOn)
    if (isOn) return
    for (const remove of recordingHooks.splice(0).reverse()) safely(remove)()
    for (const { timeline } of activities.running) if (timeline) timeline.isInterrupted = true
  })

  return {
    tracer,
    events,
    recording,
    store,
    running,
    operations: registry,
    recordError: tracker.recordError,
    hasSeen: tracker.hasSeen,
    script,
    recordUncaught: createUncaughtRecorder({ activities, script, context, tracer, tracker, store, redactor }),
    listUnrouted: unrouted.list,
    idOf,

    onTick() {
      store.flush()
      recording.onTick()
      running.onTick()
    },

    start() {
      isStarted = true
      recording.start()
      return () => {
        isStarted = false
        script.cancel()
        context.need('operations', false)
        recording.stop()
      }
    },
  }
}
