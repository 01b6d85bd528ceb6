import type { Dispose } from '../util/dispose'

/** A promise for any thenable: some, such as query builders, run again at each `then`. */
export type AsPromise<T> = T extends PromiseLike<infer Value> ? Promise<Value> : T

export interface Operation {
  kind: string
  name: string
  /** The app's function behind it. */
  fn?: unknown
  /** It is never part of the request in whose async context it happens to run. */
  isRoot?: boolean
  /** Node's request that it is part of, where that is known without an async context. */
  req?: unknown
  /** What to report for a thrown value; `undefined` for one that is no failure. */
  failureOf?(thrown: unknown): unknown
}

/** One run of an operation. It ends with its last step. None of its methods throws on its own account. */
export interface Invocation {
  /** Does part of the work, and passes its outcome on. */
  step<T>(work: () => T): AsPromise<T>
  /** Keeps the run going until the result is called. */
  hold(): Dispose
  fail(error: unknown): void
}

/** Where sources and hosts report work that is no HTTP route. */
export interface Operations {
  /** Says which class a method is of. */
  noteOwner(method: object, name: string): void
  /** Lists it before its first run. */
  declare(operation: Operation): void
  /** With `lingers`, a step may still follow in the turn in which the last has ended. */
  begin(operation: Operation, lingers?: boolean): Invocation
  /** Makes requests known to the work that they start, which has a cost for each. */
  followRequests(): void
  /** Calls `install` unless `target` is watched already. */
  watchOnce(target: object, install: () => Dispose): Dispose
}

/** A run's place in the request log. */
export interface Kept {
  /** Runs work in its async context. */
  within<T>(work: () => T): T
  fail(error: unknown): void
  /** May be called again, with a longer time. */
  took(ms: number): void
  end(): void
}

export interface OperationLog {
  open(operation: Operation, start: number): Kept
  followRequests(): void
}
