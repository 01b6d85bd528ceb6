import type { IntrospectionSnapshot, QueueStats, WsStats } from './wire/integrations'
import type { Registration } from './wire/structure'

export type Awaitable<T> = T | PromiseLike<T>

export interface HealthCheckResult {
  name?: string
  status: 'up' | 'down'
  /** Why it is down; shown among the health reasons. */
  message?: string
}

/** Anything that contributes to the picture. A hook gets 1.5 s, and its failure affects no other source. */
export interface Source {
  name: string
  /** Starts watching, and returns the function that undoes it. Never called while Kickscope is disabled. */
  observe?(): (() => void) | void
  introspect?(): Awaitable<Partial<IntrospectionSnapshot>>
  onHealthCheck?(): Awaitable<HealthCheckResult>
  registrations?(): Awaitable<readonly Registration[]>
  wsStats?(): Awaitable<WsStats>
  /** Called only while someone is looking. */
  queueStats?(): Awaitable<readonly QueueStats[]>
}
