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

/** What a KickJS app runs on. */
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
  /** Epoch milliseconds. */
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
  /** Left out for a KickJS `WsAdapter` whose server cannot be reached, as without an inspector. */
  messagesSent: number
  errors: number
  /** `handlers`: how many the app has on a connection; absent until one has shown that. */
  namespaces: Record<string, { connections: number; handlers?: number }>
  /** Room names by namespace. */
  rooms: Record<string, string[]>
  /** There are more namespaces or rooms than are listed. */
  truncated?: true
}

export interface WsResponse extends WsStats {
  enabled: true
  /** Sources that could not be read; their figures are not in the sums. */
  sourceErrors?: SourceError[]
}

/** A queue that could not be read has `error` and no counts. */
export interface QueueStats {
  name: string
  waiting?: number
  /** Parents in a flow whose children have not all ended. They are in no other count. */
  waitingChildren?: number
  active?: number
  completed?: number
  failed?: number
  delayed?: number
  paused?: number
  isPaused?: boolean
  workers?: number
  /** Its jobs can be listed. Kickscope sets this. */
  hasJobs?: true
  error?: string
}

export interface QueuesResponse {
  enabled: boolean
  queues: QueueStats[]
}
