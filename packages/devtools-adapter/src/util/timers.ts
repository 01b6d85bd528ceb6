import { performance } from 'node:perf_hooks'
import { clearTimeout, setImmediate, setInterval, setTimeout } from 'node:timers'

// An app's tests may fake the timers and the clock. Ours stay real, so that `runAllTimers()` ends and
// `getTimerCount()` is the app's own. None of ours holds the process open.

/** Jest's and Vitest's fakes, which may be in place before we load, keep the real one on their clock. */
const real = <Fn>(name: string, found: Fn): Fn =>
  (found as { clock?: Record<string, Fn> }).clock?.[`_${name}`] ?? found

const once = real('setTimeout', setTimeout)
const repeatedly = real('setInterval', setInterval)
const soon = real('setImmediate', setImmediate)
const clear = real('clearTimeout', clearTimeout)

export type Timer = NodeJS.Timeout

export const timers = {
  after: (ms: number, run: () => void): Timer => once(run, ms).unref(),
  every: (ms: number, run: () => void): Timer => repeatedly(run, ms).unref(),
  cancel: (timer: Timer | undefined): void => clear(timer),
}

export const sleep = (ms: number): Promise<void> => new Promise((resolve) => timers.after(ms, resolve))

/** Resolves once the I/O that is waiting has had its turn. */
export const nextTurn = (): Promise<void> => new Promise((resolve) => soon(resolve))

/** Milliseconds on a monotonic clock. */
export const clock = (): number => performance.now()

/** In epoch milliseconds. */
export const PROCESS_START = performance.timeOrigin
