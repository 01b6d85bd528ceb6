import type { RecordingState } from '@kickscope/kit/protocol'
import type { Settings } from '../../contracts/settings'
import { clock } from '../../util/timers'

/** Long enough for a page to reload, or to poll. */
const UNWATCHED_MS = 10_000
const MAX_PER_SECOND = 50
/** A page that loads its files all at once is no load test. */
const BURST = 100
/** Queries and log lines, so that an import of a million rows is not slowed either. */
const MAX_CALLS_PER_SECOND = 5000
/** It resumes after this long at half the rate, so that traffic near the limit does not make it flap. */
const CALM_MS = 2000

/** Decides when recording is on: by the option, the viewers' switch and the load. */
export interface Switch {
  state(): RecordingState
  /** Whether somebody has asked for it, which `auto` is not. */
  isAskedFor(): boolean
  set(on: boolean): void
  noteViewer(): void
  /** Call for each request or operation, before it is recorded. */
  noteArrival(): void
  /** Call for each query or log line. */
  noteCall(): void
  /** Call at least every second. */
  beat(): void
  start(): void
  stop(): void
}

/** Returns a test that fails once it has been asked more often than a rate and a burst allow. */
function createAllowance(perSecond: number, burst: number): () => boolean {
  let [left, askedAt] = [burst, 0]
  return () => {
    const now = clock()
    left = Math.min(burst, left + ((now - askedAt) * perSecond) / 1000)
    askedAt = now
    if (left < 1) return false
    left--
    return true
  }
}

export function createSwitch(option: Settings['record'], apply: (on: boolean) => void): Switch {
  let running = false
  let chosen: boolean | undefined
  let paused = false
  let watchedAt = 0
  let arrivals = 0
  let measuredAt = 0
  const allowsArrival = createAllowance(MAX_PER_SECOND, BURST)
  const allowsCall = createAllowance(MAX_CALLS_PER_SECOND, MAX_CALLS_PER_SECOND)

  const isAskedFor = (): boolean => chosen ?? option === true
  const isAuto = (): boolean => option === 'auto' && chosen === undefined
  const isOn = (): boolean => running && (isAskedFor() || (isAuto() && !paused))
  const update = (): void => apply(isOn())

  function pause(on: boolean): void {
    paused = on
    arrivals = 0
    measuredAt = clock()
    update()
  }

  return {
    state: () => ({ recording: isOn(), pinned: option === true, ...(isAuto() && paused && { paused }) }),
    isAskedFor,
    noteViewer: () => void (watchedAt = clock()),

    set(on) {
      watchedAt = clock()
      chosen = on
      update()
    },

    noteArrival() {
      if (paused) arrivals++
      else if (isAuto() && !allowsArrival()) pause(true)
    },

    noteCall() {
      if (isAuto() && !paused && !allowsCall()) pause(true)
    },

    beat() {
      const now = clock()
      if (chosen && option !== true && now - watchedAt > UNWATCHED_MS) {
        chosen = undefined
        update()
      }
      if (paused && now - measuredAt >= CALM_MS)
        pause(arrivals > ((now - measuredAt) * MAX_PER_SECOND) / 2000)
    },

    start() {
      running = true
      update()
    },

    stop() {
      running = paused = false
      chosen = undefined
      update()
    },
  }
}
