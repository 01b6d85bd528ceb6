import type { SourceLocation } from './structure'
import type { Engine } from './integrations'

/** CPU, event-loop and GC figures are of the interval that ends at `timestamp`. */
export interface RuntimeSample {
  protocolVersion?: 1
  /** Epoch milliseconds. */
  timestamp: number
  /** Of the process. */
  uptimeSec: number
  /** How long the interval really was. */
  intervalMs: number
  memory: { rss: number; heapTotal: number; heapUsed: number; external: number; arrayBuffers: number }
  cpu: { userMicros: number; systemMicros: number }
  /** How late a timer ran, in milliseconds. */
  eventLoop: { p50: number; p95: number; p99: number; max: number }
  gc: { count: number; totalPauseMs: number }
  /** Kickscope itself paused the app in this interval, as for a heap snapshot. */
  ownPause?: true
  /** An idle app began some work of its own while the probe was at rest, so `eventLoop` may have missed a block. */
  unprobed?: true
}

/** The growth of retained memory, in bytes a second, from which each severity starts. */
export const HEAP_GROWTH_LIMITS = { warn: 100_000, critical: 500_000 } as const

export interface MemoryHealth {
  /** While false there is no growth figure, and a severity of `ok` only means that nothing is known. */
  enoughData: boolean
  /** Of what stays after full collections: the heap, and buffers outside it. */
  heapGrowthBytesPerSec?: number
  heapGrowthSeverity: 'ok' | 'warn' | 'critical'
  /** The share that the latest full collection freed. Absent until there has been one. */
  gcReclaimRatio?: number
  /** The heap in use, as a share of V8's limit. */
  heapUtilization: number
  activeHandles: number
  handlesByType: Record<string, number>
}

export interface RuntimeResponse {
  protocolVersion: 1
  process: { nodeVersion: string; pid: number; platform: string; arch: string; runtime?: Engine }
  latest: RuntimeSample
  /** Oldest first. */
  history: RuntimeSample[]
  health: MemoryHealth
}

/** An event on `/memory/stream`. */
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

/** The part of V8's `.cpuprofile` that clients read. */
export interface CpuProfile {
  nodes: {
    id: number
    /** Lines and columns are 0-based, in the code that runs. */
    callFrame: { functionName: string; url: string; lineNumber: number; columnNumber: number }
    children?: number[]
    /** With `?source=true`, for the app's own functions. */
    source?: SourceLocation
  }[]
  samples: number[]
  /** Microseconds before each sample. */
  timeDeltas: number[]
}
