import type { Scope, SourceError } from './structure'

export type Json = string | number | boolean | null | Json[] | { [key: string]: Json }

export interface IntrospectionSnapshot<State = unknown> {
  protocolVersion: 1
  name: string
  kind: 'plugin' | 'adapter' | 'middleware' | 'contributor'
  version?: string
  state?: State
  metrics?: Record<string, number>
  tokens?: { provides: readonly string[]; requires: readonly string[] }
  memoryBytes?: number
}

/** This is the HTTP engine that a KickJS app runs on. */
export interface Engine {
  name: string
  capabilities?: Record<string, boolean>
}

export interface Contributor {
  key: string
  source: string
  dependsOn: string[]
}

export interface TopologyResponse {
  protocolVersion: 1
  /** The time is in epoch milliseconds. */
  timestamp: number
  plugins: IntrospectionSnapshot<Json>[]
  adapters: IntrospectionSnapshot<Json>[]
  contributors: Contributor[]
  diTokens: { token: string; scope: Scope; kind: string; instantiated: boolean }[]
  errors: SourceError[]
}

export interface WsStats {
  totalConnections: number
  activeConnections: number
  messagesReceived: number
  /**
   * This is left out for a KickJS `WsAdapter` whose server cannot be reached, as when there is no inspector.
   */
  messagesSent: number
  errors: number
  /**
   * `handlers` is the number of the app's listeners on a connection. It is absent until a connection has
   * shown it.
   */
  namespaces: Record<string, { connections: number; handlers?: number }>
  /** Maps each namespace to the names of its rooms. */
  rooms: Record<string, string[]>
  /** There are more namespaces or rooms than are listed. */
  truncated?: true
}

export interface WsResponse extends WsStats {
  enabled: true
  /** These sources could not be read, so the totals leave them out. */
  sourceErrors?: SourceError[]
}

/** A queue that could not be read has `error` and no counts. */
export interface QueueStats {
  name: string
  waiting?: number
  /** This counts the parent jobs of flows whose children have not all ended. No other count includes them. */
  waitingChildren?: number
  active?: number
  completed?: number
  failed?: number
  delayed?: number
  paused?: number
  isPaused?: boolean
  workers?: number
  /** Kickscope sets this when the queue's jobs can be listed. */
  hasJobs?: true
  error?: string
}

export interface QueuesResponse {
  enabled: boolean
  queues: QueueStats[]
}
