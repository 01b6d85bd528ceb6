import { types } from 'node:util'
import type { CallSite, EndQuery, Query, Recording } from '../contracts/tap'
import { callSite } from '../reflection/call-site'
import type { Dispose } from '../util/dispose'
import { patchMethod } from '../util/patch'
import { clock } from '../util/timers'
import { isObject } from '../util/values'

// What the taps of drivers share.

export type Method = (this: unknown, ...args: unknown[]) => unknown
type Methods = Record<string, Method>
export type Settle = (error: unknown, result?: unknown) => void

/** Wraps a method that the library has. `call` runs the original, on the same or other arguments. */
export function around<Self>(
  target: object,
  name: string | symbol,
  run: (self: Self, args: unknown[], call: (args: unknown[]) => unknown) => unknown,
): Dispose {
  if (typeof Reflect.get(target, name) !== 'function') throw new Error(`a library has no ${String(name)}()`)
  return patchMethod(
    target as Methods,
    name as string,
    (original) =>
      function (...args) {
        return run(this as Self, args, (given) => original.apply(this, given))
      },
  )
}

/** A callback that first reports its outcome, and runs under the request that gave it. */
export const reporting = ({ bind, safely }: Recording, callback: Method, settle: Settle): Method =>
  bind(function (this: unknown, ...args: unknown[]) {
    safely(settle)(args[0] ?? undefined, args[1])
    return callback.apply(this, args)
  })

/**
 * Reports the outcome of a call: a throw, its last argument's if that is a callback, or its promise's.
 * The caller gets the promise that follows ours, so a rejection that it does not handle stays unhandled.
 */
export function watchCall(
  recording: Recording,
  args: unknown[],
  call: (args: unknown[]) => unknown,
  settle: Settle,
): unknown {
  const report = recording.safely(settle)
  const at = args.findLastIndex((arg) => arg !== undefined)
  const hasCallback = typeof args[at] === 'function'
  const fail = (error: unknown): never => {
    report(error)
    throw error
  }
  try {
    const result = call(hasCallback ? args.with(at, reporting(recording, args[at] as Method, settle)) : args)
    const isPromise =
      types.isPromise(result) || (isObject(result) && typeof result.catch === 'function' && !('on' in result))
    if (hasCallback || !isPromise) return result
    return (result as Promise<unknown>).then((value) => (report(undefined, value), value), fail)
  } catch (error) {
    return fail(error)
  }
}

/**
 * An ORM's query that is awaited starts in a job with none of the app's frames. When it ends, the promise
 * that the app awaits leads to them. Fills `site` then, and returns that promise.
 */
export function findSiteLater<T>(result: T, site: CallSite, { safely }: Recording): T {
  if (site.length > 0 || !types.isPromise(result)) return result
  const fill = safely(() => site.length > 0 || site.push(...(callSite() ?? [])))
  return result.then(
    (value) => (fill(), value),
    (error: unknown) => {
      fill()
      throw error
    },
  ) as T
}

export interface Leases {
  /** For a method that the app calls, and that goes on to a pool or a connection. */
  watchEntry(prototype: object, method: string): Dispose
  watchPool(prototype: object, method: string): Dispose
  begin(connection: object, query: Pick<Query, 'statement' | 'params'>): EndQuery
}

/** Hands what is known at a pool to the first query on the connection that it gives out. */
export function createLeases(recording: Recording): Leases {
  const leases = new WeakMap<object, { waitMs: number; site: CallSite | undefined } | undefined>()
  /** Of the entry that is running. */
  let asking: CallSite | undefined
  const presentSite = recording.safely(callSite)
  const findSite = (): CallSite => asking ?? presentSite() ?? []

  return {
    watchEntry: (prototype, method) =>
      around(prototype, method, (self: object, args, call) => {
        const [outer, site] = [asking, leases.get(self)?.site ?? findSite()]
        asking = site
        try {
          return findSiteLater(call(args), site, recording)
        } finally {
          asking = outer
        }
      }),
    watchPool: (prototype, method) =>
      around(prototype, method, (_pool, args, call) => {
        // A callback is called with none of the app's frames, or with those of whoever freed the connection.
        const [began, site] = [clock(), typeof args[0] === 'function' ? findSite() : undefined]
        return watchCall(recording, args, call, (_error, connection) => {
          if (isObject(connection)) leases.set(connection, { waitMs: clock() - began, site })
        })
      }),
    begin(connection, { statement, params }) {
      const lease = leases.get(connection)
      if (lease) leases.set(connection, undefined)
      return recording.query({ statement, params, waitMs: lease?.waitMs, site: lease?.site ?? findSite() })
    },
  }
}
