import { performance } from 'node:perf_hooks'
import { clearTimeout, setImmediate, setInterval, setTimeout } from 'node:timers'
import { NATIVE_NOW } from './process-wide'

// An app's tests may fake the timers and the clock. Kickscope's timers stay real, so that `runAllTimers()`
// ends and `getTimerCount()` counts only the app's. None of them keeps the process alive.

/**
 * Jest's and Vitest's fakes may be installed before this module loads. They store the real function on
 * `clock`.
 */
const unfaked = <Fn>(name: string, current: Fn): Fn =>
  (current as { clock?: Record<string, Fn> }).clock?.[`_${name}`] ?? current

const realSetTimeout = unfaked('setTimeout', setTimeout)
const realSetInterval = unfaked('setInterval', setInterval)
const realSetImmediate = unfaked('setImmediate', setImmediate)
const realClearTimeout = unfaked('clearTimeout', clearTimeout)

export type Timer = NodeJS.Timeout

export const timers = {
  after: (ms: number, run: () => void): Timer => realSetTimeout(run, ms).unref(),
  every: (ms: number, run: () => void): Timer => realSetInterval(run, ms).unref(),
  cancel: (timer: Timer | undefined): void => realClearTimeout(timer),
}

export const sleep = (ms: number): Promise<void> => new Promise((resolve) => timers.after(ms, resolve))

/** Resolves after the event loop has handled pending I/O. */
export const nextTurn = (): Promise<void> => new Promise((resolve) => realSetImmediate(resolve))

/** Returns milliseconds on a monotonic clock. */
export const clock = (): number => performance.now()

/** Returns when the process started, in epoch milliseconds. */
export const processStart = (): number => performance.timeOrigin

/**
 * Returns epoch milliseconds. Next.js takes a call of its own `Date.now` during a render for the app's, and then
 * refuses to prerender the page.
 */
export const epochNow = (): number =>
  ((globalThis as { [NATIVE_NOW]?: () => number })[NATIVE_NOW] ?? Date.now)()
