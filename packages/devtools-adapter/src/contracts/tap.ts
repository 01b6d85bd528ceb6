import type { RecordingState, SourceLocation, TimelineEvent } from '@kickscope/kit/protocol'
import type { Dispose } from '../util/dispose'
import type { Defined } from './defined-by'

/** The app's own frames of a call, innermost first, in the code that runs. */
export type CallSite = SourceLocation[]

/** On an event: where it was asked for. */
export const CALLED_AT = Symbol('calledAt')
/** On a span of the app's or of OpenTelemetry's: the kinds of Kickscope's own events that would tell the same. */
export const REPEATS = Symbol('repeats')

export interface Event extends TimelineEvent, Defined {
  [CALLED_AT]?: CallSite
  [REPEATS]?: TimelineEvent['kind'][]
}

export interface Outcome extends Pick<Event, 'status' | 'hit' | typeof REPEATS> {
  error?: unknown
  kind?: TimelineEvent['kind']
  name?: string
  /** For work that has timed itself. */
  durationMs?: number
  requestHeaders?: Record<string, unknown>
  responseHeaders?: Record<string, unknown>
}

export type EndEvent = (outcome?: Outcome) => void

/** What a request has asked for. It outlasts the timeline, for log lines that quote it. */
export interface Target {
  /** Not masked. */
  url: string
  /** Of its route, once it has ended. */
  key: string | undefined
}

/** The timeline of one recorded request. */
export interface Trace {
  /** Of its entry. */
  id(): string
  target: Target
  events: Event[]
  truncated: boolean
  /** Work that outlives the request is not added. */
  ended: boolean
  /** `began` is on the monotonic clock. Default: now. */
  begin(kind: TimelineEvent['kind'], name: string, began?: number, site?: CallSite): EndEvent
  /** Takes an event that is masked already, and gives it its `startMs`. */
  add(event: Event, began: number): void
}

export interface Query {
  statement: string
  /** By position, or by name. */
  params?: unknown
  site?: CallSite
  waitMs?: number
  /** Of one that is told of after its end; `null` if its time is not told. */
  tookMs?: number | null
}

/** A driver that builds its statement late gives it here. */
export type EndQuery = (outcome: { error?: unknown; rows?: unknown } & Partial<Query>) => void

/** What is recorded also outside requests goes to the feature that keeps it. */
export interface Sinks {
  query(query: Query, trace: Trace | undefined): EndQuery
  log(level: string, message: string, fields: unknown, trace: Trace | undefined): void
}

export interface Recording {
  isOn(): boolean
  /** Of the request whose work is running. */
  current(): Trace | undefined
  /** Keeps a failure of ours from the app: in a channel's subscriber, it would be an uncaught exception. */
  safely<Args extends unknown[], Result>(
    run: (...args: Args) => Result,
  ): (...args: Args) => Result | undefined
  /** Makes a callback run under the request that gave it, whoever calls it. */
  bind<This, Args extends unknown[], Result>(
    fn: (this: This, ...args: Args) => Result,
  ): (this: This, ...args: Args) => Result
  /** Runs work under no request. */
  outside<T>(work: () => T): T
  /** Neither of these two throws. */
  query(query: Query): EndQuery
  /** `read` is skipped inside `write`, so that a line which one logger hands to another is kept once. */
  log<T>(read: () => [level: string, message: string, fields?: unknown] | undefined, write: () => T): T
  /** Lists a library as seen. */
  found(name: string): void
  /** Calls back when the first request is recorded, or after a second. */
  onceRunning(listener: () => void): void
}

/** Adds what a library does to timelines. It is installed only while recording, and returns what removes it. */
export type Tap = (recording: Recording) => Dispose

type StepKind = 'middleware' | 'guard' | 'handler'

/** Where hosts tell of a recorded request's way. A step lasts until the next begins. `req` is Node's request. */
export interface Steps {
  isOn(): boolean
  /**
   * Without a function, it only ends the step before. Should that have lost the request's async context,
   * it returns what runs work in it again.
   */
  enter(req: object, kind: StepKind, fn: object | undefined): (<T>(work: () => T) => T) | undefined
  /** Enters a step and runs it. */
  run<T>(req: object, kind: StepKind, fn: object | undefined, work: () => T): T
  /** Installs a hook once for a key, until recording stops. */
  whileOn(key: object, install: () => Dispose): void
}

/** For what a framework tells of, rather than a tap. Nothing is kept while recording is off. */
export interface Reports {
  /** Call before the first query, so that one which a tap has seen too is kept once. */
  expectQueries(): void
  query(query: Query, error?: unknown): void
  log(level: string, message: string, fields?: unknown): void
}

export type RecordingStatus = RecordingState & { drivers: string[] }
