import type { SourceLocation } from './structure'
import type { Engine } from './integrations'

/** The CPU, event-loop and GC values cover the interval that ends at `timestamp`. */
export interface RuntimeSample {
  protocolVersion?: 1
  /** The time is in epoch milliseconds. */
  timestamp: number
  /** This is the uptime of the process. */
  uptimeSec: number
  /** This is the measured length of the interval, not the configured one. */
  intervalMs: number
  memory: { rss: number; heapTotal: number; heapUsed: number; external: number; arrayBuffers: number }
  cpu: { userMicros: number; systemMicros: number }
  /** The values say how late a timer ran, in milliseconds. */
  eventLoop: { p50: number; p95: number; p99: number; max: number }
  gc: { count: number; totalPauseMs: number }
  /** Kickscope itself paused the app in this interval, for example for a heap snapshot. */
  ownPause?: true
  /**
   * An idle app started background work while the probe was paused, so `eventLoop` may have missed a block.
   */
  unprobed?: true
}

/** Each severity starts at this growth of retained memory, in bytes per second. */
export const HEAP_GROWTH_LIMITS = { warn: 100_000, critical: 500_000 } as const

export interface MemoryHealth {
  /** While this is false there is no growth rate, and a severity of `ok` only means that nothing is known. */
  enoughData: boolean
  /** This is the growth of what survives full collections, on the heap and in buffers outside it. */
  heapGrowthBytesPerSec?: number
  heapGrowthSeverity: 'ok' | 'warn' | 'critical'
  /** This is the share that the latest full collection freed. It is absent until there has been one. */
  gcReclaimRatio?: number
  /** This is the heap in use, as a share of V8's limit. */
  heapUtilization: number
  activeHandles: number
  handlesByType: Record<string, number>
}

export interface RuntimeResponse {
  protocolVersion: 1
  process: { nodeVersion: string; pid: number; platform: string; arch: string; runtime?: Engine }
  latest: RuntimeSample
  /** The samples are sorted oldest first. */
  history: RuntimeSample[]
  health: MemoryHealth
}

/** This is one event on `/memory/stream`. */
export interface MemoryFrame {
  snapshot: RuntimeSample
  health: MemoryHealth
}

/** `before` and `after` are the heap in use, in bytes. */
export interface GcResponse {
  before: number
  after: number
  reclaimedBytes: number
  elapsedMs: number
}

/** This is the part of V8's `.cpuprofile` format that clients read. */
export interface CpuProfile {
  nodes: {
    id: number
    /** Lines and columns are 0-based, and refer to the code that runs, before any source map. */
    callFrame: { functionName: string; url: string; lineNumber: number; columnNumber: number }
    children?: number[]
    /** With `?source=true`, the app's own functions have a location. */
    source?: SourceLocation
  }[]
  samples: number[]
  /** Each delta is the time since the previous sample, in microseconds. */
  timeDeltas: number[]
}

/** An allocation site is one of the app's functions, with what it allocated while sampling ran and is still alive. */
export interface AllocationSite {
  name: string
  /** This is an estimate from samples. It includes what the libraries that the function called have allocated. */
  bytes: number
  source: SourceLocation
}

export interface AllocationsResponse {
  /** The largest comes first. */
  sites: AllocationSite[]
  /** This much is still alive too, and was allocated with none of the app's functions on the stack. */
  otherBytes: number
}
