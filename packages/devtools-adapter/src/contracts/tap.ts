import type { TimelineEvent } from '@kickscope/kit/protocol'
import type { Dispose } from '../util/dispose'

export type EndEvent = (outcome?: {
  status?: number
  error?: unknown
  kind?: TimelineEvent['kind']
  name?: string
  /** For work that has timed itself. */
  durationMs?: number
}) => void

/** The timeline of one recorded request. */
export interface Trace {
  events: TimelineEvent[]
  truncated: boolean
  /** Work that outlives the request is not added. */
  ended: boolean
  /** `began` is on the monotonic clock. Default: now. */
  begin(kind: TimelineEvent['kind'], name: string, began?: number): EndEvent
}

export interface Recording {
  isOn(): boolean
  /** Of the request whose work is running. */
  current(): Trace | undefined
  /** Keeps a failure of ours from the app: in a channel's subscriber, it would be an uncaught exception. */
  safely<Args extends unknown[]>(run: (...args: Args) => void): (...args: Args) => void
}

/** Adds what a library does to timelines. It is installed only while recording, and returns what removes it. */
export type Tap = (recording: Recording) => Dispose
