import type { Awaitable } from '@kickscope/kit/protocol'
import { fullMessageOf } from './values'
import { clock, nextTurn, timers, type Timer } from './timers'

/** A failure's `message` is neither truncated nor masked. */
export type Outcome<T> = { ok: true; value: T } | { ok: false; message: string }

/** Runs untrusted code. A throw, a rejection and a timeout all become a failed outcome. */
export async function attempt<T>(run: () => Awaitable<T>, timeoutMs: number): Promise<Outcome<T>> {
  let timer: Timer | undefined
  const timeout = new Promise<never>((_resolve, reject) => {
    timer = timers.after(timeoutMs, () => reject(new Error(`no answer within ${timeoutMs / 1000} s`)))
  })
  try {
    return { ok: true, value: await Promise.race([run(), timeout]) }
  } catch (error) {
    return { ok: false, message: fullMessageOf(error) }
  } finally {
    timers.cancel(timer)
  }
}

/**
 * Deduplicates calls: those made while `run` is pending, or within `reuseMs` of its end, share its result.
 */
export function singleFlight<T>(run: () => Promise<T>, reuseMs = 0): () => Promise<T> {
  let result: Promise<T> | undefined
  let expiresAt = 0
  return () => {
    if (!result || clock() >= expiresAt) {
      expiresAt = Infinity
      result = run().finally(() => (expiresAt = clock() + reuseMs))
    }
    return result
  }
}

/** Calls a user's callback so that neither a throw nor a rejection reaches the app. */
export function callSafely(run: () => unknown, onError: (error: unknown) => void): void {
  try {
    Promise.resolve(run()).catch(onError)
  } catch (error) {
    onError(error)
  }
}

/** With the item that crosses this limit, a slice usually stays under 10 ms. */
const SLICE_MS = 3

/** All loops share one slice, since those that resume in the same turn would otherwise add up. */
let slice: { end: number; over: Promise<unknown> } | undefined

const currentSlice = (): NonNullable<typeof slice> =>
  (slice ??= { end: clock() + SLICE_MS, over: nextTurn().then(() => (slice = undefined)) })

/** Runs a long loop in time slices, and yields to the event loop between them. */
export async function forEachSliced<T>(
  items: Iterable<T>,
  visit: (item: T) => void | Promise<void>,
): Promise<void> {
  for (const item of items) {
    const { end, over } = currentSlice()
    const pending = visit(item)
    if (pending) await pending
    if (clock() >= end) await over
  }
}

export async function mapSliced<T, Result>(
  items: Iterable<T>,
  convert: (item: T, index: number) => Result,
): Promise<Result[]> {
  const results: Result[] = []
  await forEachSliced(items, (item) => {
    results.push(convert(item, results.length))
  })
  return results
}

/** Splits a list for work that is cheaper on several items at once, and still has to fit into a slice. */
export const inBatches = <T>(items: T[], size: number): T[][] =>
  Array.from({ length: Math.ceil(items.length / size) }, (_batch, index) =>
    items.slice(index * size, (index + 1) * size),
  )
