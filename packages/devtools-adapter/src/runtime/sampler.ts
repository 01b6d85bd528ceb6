import {
  constants,
  createHistogram,
  performance,
  PerformanceObserver,
  type PerformanceEntry,
} from 'node:perf_hooks'
import type { MemoryHealth, RuntimeSample } from '@kickscope/kit/protocol'
import type { Log } from '../log'
import type { Dispose } from '../util/dispose'
import { createMemoryWatch } from './memory-watch'
import { pushBounded } from '../util/bounded'

/** The event loop is probed this often, so a block reads up to this much too short. */
const PROBE_MS = 20
const FIRST_SAMPLE_MS = 100
const READING_MS = 1000

export interface Sampler {
  /** Oldest first. */
  history: readonly RuntimeSample[]
  /** The newest sample; just after the start, the first. */
  latest(): Promise<RuntimeSample>
  health(): MemoryHealth
  onSample(listener: (sample: RuntimeSample) => void): Dispose
  /** Marks the current interval as one in which we paused the app. */
  noteOwnPause(): void
  /** Returns the function that stops it. */
  start(): Dispose
}

const round = (ms: number): number => Math.round(ms * 1000) / 1000

export function createSampler(options: { intervalMs: number; bufferSize: number; log: Log }): Sampler {
  const { intervalMs, bufferSize, log } = options
  const history: RuntimeSample[] = []
  const listeners = new Set<(sample: RuntimeSample) => void>()
  const memory = createMemoryWatch()
  let ownPause: true | undefined

  function start(): Dispose {
    const probeMs = Math.min(PROBE_MS, intervalMs)
    /** In microseconds. */
    const delays = createHistogram()
    let gc = { count: 0, totalPauseMs: 0 }
    let cpuBefore = process.cpuUsage()
    let probedAt = performance.now()
    let sampledAt = probedAt
    let sampleDue = probedAt + Math.min(FIRST_SAMPLE_MS, intervalMs)
    let readingDue = probedAt

    function onCollections(entries: PerformanceEntry[]): void {
      gc.count += entries.length
      for (const { duration } of entries) gc.totalPauseMs += duration
      const isFull = (entry: PerformanceEntry & { detail?: { kind: number } }): boolean =>
        entry.detail?.kind === constants.NODE_PERFORMANCE_GC_MAJOR
      if (entries.some(isFull)) memory.afterFullCollection()
    }

    function takeSample(now: number): RuntimeSample {
      const cpu = process.cpuUsage()
      const delay = (percent: number): number => delays.percentile(percent) / 1000
      const sample = {
        timestamp: Date.now(),
        uptimeSec: round(process.uptime()),
        intervalMs: round(now - sampledAt),
        memory: process.memoryUsage(),
        cpu: { userMicros: cpu.user - cpuBefore.user, systemMicros: cpu.system - cpuBefore.system },
        eventLoop: { p50: delay(50), p95: delay(95), p99: delay(99), max: delay(100) },
        gc: { count: gc.count, totalPauseMs: round(gc.totalPauseMs) },
        ownPause,
      }
      ownPause = undefined
      delays.reset()
      gc = { count: 0, totalPauseMs: 0 }
      cpuBefore = cpu
      sampledAt = now
      return sample
    }

    // One timer both probes and samples, so a block is always recorded before the next sample.
    // `monitorEventLoopDelay` forgets its last tick on every reset, and loses a block that follows one.
    function probe(): void {
      const now = performance.now()
      delays.record(Math.max(1, Math.round((now - probedAt - probeMs) * 1000)))
      probedAt = now
      if (now >= readingDue) {
        readingDue = now + READING_MS
        memory.takeReading()
      }
      if (now < sampleDue) return
      sampleDue = (now - sampleDue < intervalMs / 2 ? sampleDue : now) + intervalMs
      const sample = takeSample(now)
      pushBounded(history, sample, bufferSize)
      for (const listener of listeners) listener(sample)
    }

    const observer = new PerformanceObserver((list) => onCollections(list.getEntries()))
    observer.observe({ entryTypes: ['gc'] })
    const timer = setInterval(() => {
      try {
        probe()
      } catch (error) {
        // Reading RSS opens a file, which fails when the process has run out of them.
        log.failure('A runtime sample could not be taken', error)
      }
    }, probeMs).unref()

    return () => {
      clearInterval(timer)
      observer.disconnect()
    }
  }

  function onSample(listener: (sample: RuntimeSample) => void): Dispose {
    listeners.add(listener)
    return () => listeners.delete(listener)
  }

  const first = new Promise<RuntimeSample>((resolve) => {
    const stop = onSample((sample) => (stop(), resolve(sample)))
  })

  return {
    history,
    latest: async () => history.at(-1) ?? first,
    health: memory.health,
    onSample,
    noteOwnPause: () => (ownPause = true),
    start,
  }
}
