import { constants, PerformanceObserver, type PerformanceEntry } from 'node:perf_hooks'
import type { MemoryHealth, RuntimeSample } from '@kickscope/kit/protocol'
import type { Log } from '../../util/log'
import type { Dispose } from '../../util/dispose'
import { createMemoryWatch } from './memory-watch'
import { pushBounded } from '../../util/bounded'
import { watchLoopDelay } from './loop-delay'
import { toThreeDecimals } from '../../util/values'
import { clock, epochNow, timers, type Timer } from '../../util/timers'
import { createIdlePause, type IdlePause } from './idle-pause'

const FIRST_SAMPLE_MS = 100
const READING_MS = 1000

export interface Sampler {
  /** The samples are sorted oldest first. */
  history: readonly RuntimeSample[]
  /** Returns the newest sample. Just after start-up, it waits for the first. */
  latest(): Promise<RuntimeSample>
  health(): MemoryHealth
  onSample(listener: (sample: RuntimeSample) => void): Dispose
  /** Marks the current interval as one in which Kickscope paused the app. */
  noteOwnPause(): void
  /** A dev server keeps the code that it compiles, so leak detection starts again. */
  noteCompile(): void
  /** Resumes the event-loop probe. Call this when a client reads. */
  wake(): void
  /** Starts sampling, and returns the function that stops it. */
  start(): Dispose
}

interface SamplerOptions {
  intervalMs: number
  bufferSize: number
  ownBytes(): number
  onActivity(listener: () => void): Dispose
  log: Log
}

export function createSampler({
  intervalMs,
  bufferSize,
  ownBytes,
  onActivity,
  log,
}: SamplerOptions): Sampler {
  const history: RuntimeSample[] = []
  const listeners = new Set<(sample: RuntimeSample) => void>()
  const memory = createMemoryWatch(ownBytes)
  let ownPause: true | undefined
  let idlePause: IdlePause | undefined

  function start(): Dispose {
    const delays = watchLoopDelay(intervalMs)
    idlePause = createIdlePause(delays)
    let gc = { count: 0, totalPauseMs: 0 }
    let cpuBefore = process.cpuUsage()
    let sampledAt = clock()
    let sampleDue = sampledAt + Math.min(FIRST_SAMPLE_MS, intervalMs)
    let timer: Timer | undefined
    let stopWaiting: Dispose | undefined

    /** The probe pauses only at a sample, so the first activity after each is enough to wake it. */
    function wakeAtNextActivity(): void {
      stopWaiting?.()
      stopWaiting = onActivity(() => {
        stopWaiting?.()
        idlePause?.wake()
      })
    }

    function onCollections(entries: PerformanceEntry[]): void {
      gc.count += entries.length
      for (const { duration } of entries) gc.totalPauseMs += duration
      const isFull = (entry: PerformanceEntry & { detail?: { kind: number } }): boolean =>
        entry.detail?.kind === constants.NODE_PERFORMANCE_GC_MAJOR
      if (!entries.some(isFull)) return
      memory.afterFullCollection()
      idlePause?.noteCollection()
    }

    function takeSample(now: number, lateMs: number): RuntimeSample {
      const cpu = process.cpuUsage()
      const sample = {
        protocolVersion: 1 as const,
        timestamp: epochNow(),
        uptimeSec: toThreeDecimals(process.uptime()),
        intervalMs: toThreeDecimals(now - sampledAt),
        memory: process.memoryUsage(),
        cpu: { userMicros: cpu.user - cpuBefore.user, systemMicros: cpu.system - cpuBefore.system },
        eventLoop: delays.take(lateMs),
        gc: { count: gc.count, totalPauseMs: toThreeDecimals(gc.totalPauseMs) },
        ownPause,
        unprobed: idlePause?.hasMissed() || undefined,
      }
      ownPause = undefined
      gc = { count: 0, totalPauseMs: 0 }
      cpuBefore = cpu
      sampledAt = now
      return sample
    }

    function safely(run: () => void): void {
      try {
        run()
      } catch (error) {
        // Reading RSS opens a file, which fails when the process has run out of file descriptors.
        log.failure('A runtime sample could not be taken', error)
      }
    }

    function schedule(): void {
      const waitMs = Math.max(1, Math.ceil(sampleDue - clock()))
      timer = timers.after(waitMs, () => delays.afterProbe((lateMs) => safely(() => sample(lateMs))))
    }

    function sample(lateMs: number): void {
      const now = clock()
      sampleDue = (now - sampleDue < intervalMs / 2 ? sampleDue : now) + intervalMs
      schedule()
      wakeAtNextActivity()
      const taken = takeSample(now, lateMs)
      pushBounded(history, taken, bufferSize)
      for (const listener of listeners) listener(taken)
      if (listeners.size > 0) idlePause?.wake()
    }

    const observer = new PerformanceObserver((list) => onCollections(list.getEntries()))
    observer.observe({ entryTypes: ['gc'] })
    const readings = timers.every(READING_MS, () => safely(memory.takeReading))
    schedule()
    wakeAtNextActivity()

    return () => {
      stopWaiting?.()
      timers.cancel(timer)
      timers.cancel(readings)
      delays.stop()
      idlePause = undefined
      observer.disconnect()
    }
  }

  function onSample(listener: (sample: RuntimeSample) => void): Dispose {
    listeners.add(listener)
    return () => listeners.delete(listener)
  }

  const first = new Promise<RuntimeSample>((resolve) => {
    const stop = onSample((sample) => {
      stop()
      resolve(sample)
    })
  })

  return {
    history,
    latest: async () => history.at(-1) ?? first,
    health: memory.health,
    onSample,
    noteOwnPause: () => (ownPause = true),
    noteCompile: memory.restart,
    wake: () => idlePause?.wake(),
    start,
  }
}
