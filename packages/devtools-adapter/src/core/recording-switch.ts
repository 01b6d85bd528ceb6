import type { RecordingState } from '@kickscope/kit/protocol'
import { clock } from '../util/timers'

/** Recording that a viewer switched on stops this long after the last read, which lets a page reload or poll. */
const UNWATCHED_MS = 10_000
const MAX_PER_SECOND = 50
/** A page that loads all its files at once is no load test. */
const BURST = 100
/** The limit counts queries and log lines, so that an import of a million rows is not slowed either. */
const MAX_CALLS_PER_SECOND = 5000
/** Recording resumes after this long at half the rate, so that traffic near the limit does not make it flap. */
const CALM_MS = 2000

/** The switch decides when recording is on, from the `record` option, the viewers' choice and the load. */
export interface RecordingSwitch {
  isOn(): boolean
  state(): RecordingState
  /** Returns true if the option or a viewer turned recording on, and false if `auto` did. */
  isExplicit(): boolean
  set(on: boolean): void
  markViewed(): void
  /** Call this for each activity, before it is recorded. */
  noteActivity(): void
  /** Call this for each query or log line. */
  noteCall(): void
  /** Call this at least once a second. */
  onTick(): void
  start(): void
  stop(): void
}

/** Returns a token bucket: a function that returns false once calls exceed the rate and the burst. */
function createRateLimit(perSecond: number, burst: number): () => boolean {
  let tokens = burst
  let refilledAt = 0
  return () => {
    const now = clock()
    tokens = Math.min(burst, tokens + ((now - refilledAt) * perSecond) / 1000)
    refilledAt = now
    if (tokens < 1) return false
    tokens--
    return true
  }
}

export function createRecordingSwitch(
  option: boolean | 'auto',
  onChange: (isOn: boolean) => void,
): RecordingSwitch {
  let isStarted = false
  let isOn = false
  let viewersChoice: boolean | undefined
  let paused = false
  let viewedAt = 0
  /** These two measure the traffic during a pause. */
  let activities = 0
  let countingSince = 0
  const allowsActivity = createRateLimit(MAX_PER_SECOND, BURST)
  const allowsCall = createRateLimit(MAX_CALLS_PER_SECOND, MAX_CALLS_PER_SECOND)

  const isExplicit = (): boolean => viewersChoice ?? option === true
  const isAuto = (): boolean => option === 'auto' && viewersChoice === undefined

  function update(): void {
    const wasOn = isOn
    isOn = isStarted && (isExplicit() || (isAuto() && !paused))
    if (isOn !== wasOn) onChange(isOn)
  }

  function setPaused(value: boolean): void {
    paused = value
    activities = 0
    countingSince = clock()
    update()
  }

  return {
    isOn: () => isOn,
    state: () => ({ recording: isOn, pinned: option === true, ...(isAuto() && paused && { paused }) }),
    isExplicit,

    markViewed() {
      viewedAt = clock()
    },

    set(on) {
      viewedAt = clock()
      viewersChoice = on
      update()
    },

    noteActivity() {
      if (paused) activities++
      else if (isAuto() && !allowsActivity()) setPaused(true)
    },

    noteCall() {
      if (isAuto() && !paused && !allowsCall()) setPaused(true)
    },

    onTick() {
      const now = clock()
      if (viewersChoice && option !== true && now - viewedAt > UNWATCHED_MS) {
        viewersChoice = undefined
        update()
      }
      if (paused && now - countingSince >= CALM_MS)
        setPaused(activities > ((now - countingSince) * MAX_PER_SECOND) / 2000)
    },

    start() {
      isStarted = true
      update()
    },

    stop() {
      isStarted = false
      paused = false
      viewersChoice = undefined
      update()
    },
  }
}
