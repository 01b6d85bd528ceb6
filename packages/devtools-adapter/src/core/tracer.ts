import type { Channel } from 'node:diagnostics_channel'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { CallSite } from '../reflection/call-site'
import type { Dispose } from '../util/dispose'
import type { NameRoute } from './http/route-naming'
import type { Budget, SpanKind } from './kinds/kind'
import type { LogLine, WrittenLine } from './kinds/log'
import type { StepKind } from './kinds/step'
import type { Span } from './model'

/** Any thenable becomes a promise, because some, such as query builders, run again at each `then`. */
export type AsPromise<T> = T extends PromiseLike<infer Value> ? Promise<Value> : T

/** An operation is work that is no HTTP route: a job, a GraphQL field, a socket event. */
export interface Operation {
  kind: string
  name: string
  /** This is the app's function behind it. */
  fn?: unknown
  /** This is a job's id in its queue, by which it is joined to the activity that added it. */
  job?: { queue: string; id: unknown }
  /** It is never part of the request in whose async context it happens to run. */
  isRoot?: boolean
  /** This is Node's request that it belongs to, where that is known without an async context. */
  req?: unknown
  /** Another step may follow in the event loop turn in which the last one ended, so the end waits for that turn. */
  endsOnNextTurn?: boolean
  /** Returns the error to report for a thrown value, or `undefined` if that value is no failure. */
  failureOf?(thrown: unknown): unknown
}

/** An invocation is one call of an operation. It ends when its last step does. */
export interface Invocation {
  /** Runs part of the work and passes its outcome on. With a field's name, its calls are listed under that resolver. */
  step<T>(work: () => T, resolver?: string): AsPromise<T>
  /** Keeps the invocation open until the returned function is called. With `wasIdle`, that time does not count. */
  hold(): (wasIdle?: boolean) => void
  fail(error: unknown): void
}

interface DevRequest {
  method: string
  url: string
  status: number
  durationMs: number
}

export interface StartOptions {
  /** The default is the current span. */
  parent?: Span
  /** This is a reading of `clock()`. The default is now. */
  start?: number
  /** These replace the frames of the present call. An empty list may still be filled after the span has ended. */
  callers?: CallSite
}

/** Any kind of span may end with these, beside its own result. */
export interface EndOptions {
  error?: unknown
  /** Work that timed itself gives its duration, and `null` says that the duration is unknown. */
  durationMs?: number | null
  /** The span spent its first milliseconds waiting for a connection. They are taken off its duration. */
  waitMs?: number
}

/**
 * The tracer is all that hosts, sources and instrumentations use to report what happens. No method throws
 * on its own account, and those that take a span accept `undefined`, which `start` returns while nothing records.
 */
export interface Tracer {
  /**
   * Opens an activity that closes with the response, and calls `nameRoute` then. A request that is opened
   * again still counts once, under the first route if there is one and else under the latest. `keepsPrototype` says that
   * the framework leaves the response's prototype alone, which allows quicker reads than `peek`.
   */
  openRequest<Subject>(
    req: IncomingMessage,
    res: ServerResponse,
    nameRoute: NameRoute<Subject>,
    subject: Subject,
    keepsPrototype?: boolean,
  ): void
  /** Reports an error that is on its way to the app's own handling. `req` is Node's request. */
  noteError(req: object, error: unknown): void
  /** Reports an error that fails a request whatever its status, such as one that is streamed after a 200. */
  recordError(req: object, error: unknown): void
  notePrefetch(req: object): void
  /** Returns Node's request whose work is running. Without recording, that needs `followRequests`. */
  currentRequest(): IncomingMessage | undefined
  /**
   * Says that the current request waits for a dev server, until the returned function is called. If that gets
   * `true`, the time is shown as compiling, and is not the route's.
   */
  startCompile(): ((didCompile: boolean) => void) | undefined
  /** Keeps a request from being opened, as it would be by an Express app around a dev server. */
  skipRequest(res: ServerResponse): void
  /** Adds a request that a dev server has answered itself. It is listed apart, and counts nowhere. */
  addDevRequest(request: DevRequest): void
  /** Reports a handler's promise that its framework ignores, so that a rejection finds its request without a context. */
  notePromise(req: object, promise: object): void
  /** Records a log line. Its `error` explains the current request, if that fails with no other. */
  log(line: LogLine | WrittenLine, options?: StartOptions): void
  /** Reports that a throw is leaving the current context. If nothing catches it, the context is gone by then. */
  noteThrow(): void

  /** Opens an activity, or a span if the operation runs inside another activity. */
  openOperation(operation: Operation): Invocation
  /** Says that the span adds jobs to a queue. Call the result with each one, even after the activity has ended. */
  expectJobs(span: Span): (job: { queue: string; id: unknown; name: string }) => void
  /** Returns the `traceparent` header for an outgoing call of the current activity, if that is recorded. */
  traceParent(): string | undefined
  /** Lists an operation before its first call. */
  declare(operation: Operation): void
  /** Records the name of the class that a method belongs to. */
  noteOwner(method: object, owner: string): void
  /** Gives requests an async context even while nothing records, so that operations can find theirs. */
  followRequests(): void

  start<Data, Result>(
    kind: SpanKind<Data, Result>,
    data: Data,
    options?: StartOptions,
  ): Span<Result> | undefined
  /**
   * Ends a request's current step and starts the next. Without a function it only ends the current one.
   * Returns the span to run the step under.
   */
  startStep(req: object, kind: StepKind, fn: object | undefined): Span | undefined
  end<Result>(span: Span<Result> | undefined, result: Result & EndOptions): void
  /** Gives a span its result while its body is still to be read. If that never happens, the span lasted until now. */
  answer<Result>(span: Span<Result> | undefined, result: Result): void
  /** Takes back a span that turned out not to be worth showing. Its time until now still counts. */
  discard(span: Span | undefined): void
  /**
   * Ends a span that wraps a call with a cache in front. If the call was made, its own span takes this one's place
   * and callers, as a miss. Otherwise this one stays, as a hit.
   */
  endCached<Result>(span: Span<Result> | undefined, result: Result & EndOptions): void
  /** Moves an open span under another of the same activity, as a statement goes under its transaction. */
  reparent(span: Span | undefined, parent: Span): void
  /**
   * Returns what the activity of a span may still hold: of bodies, rows and mail, or of real values for query plans.
   * There is no budget outside a recorded activity, or without the option `bodies` or `actions`.
   */
  budgetOf(span: Span | undefined, use: 'content' | 'plans'): Budget | undefined
  /** Runs Kickscope's own calls to the app's libraries, so that they are not recorded as the app's. */
  runUnrecorded<T>(work: () => T): T

  current(): Span | undefined
  /** Adds a second source of parents, for a library that has an async context of its own. */
  findParentsWith(find: () => Span | undefined): void
  /** Runs work with a span as the parent of all that it starts. */
  run<T>(span: Span | undefined, work: () => T): T
  /** Runs work outside any activity. */
  runDetached<T>(work: () => T): T
  /** Makes a span current in whatever a diagnostics channel runs. Undo it when recording stops. */
  bind(channel: Channel, spanOf: (message: object) => Span | undefined): Dispose

  isRecording(): boolean
  /** Installs a hook once for each key, and removes it when recording stops. */
  whileRecording(key: object, install: () => Dispose): void
  /** Installs a hook unless another source watches the same target already. */
  watchOnce(target: object, install: () => Dispose): Dispose
  /** Wraps code of ours that runs inside the app's calls, so that its throw is logged and never reaches the app. */
  safely<Args extends unknown[], Result>(
    run: (...args: Args) => Result,
  ): (...args: Args) => Result | undefined
  onSpanEnd(listener: (span: Span) => void): Dispose
}
