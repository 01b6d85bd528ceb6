import type { IntrospectionSnapshot, QueueStats, WsStats } from './wire/integrations'
import type { Registration } from './wire/structure'
import type { ContributedTab, TabAction } from './wire/tabs'

export type Awaitable<T> = T | PromiseLike<T>

export interface HealthCheckResult {
  name?: string
  status: 'up' | 'down'
  /** Why it is down; shown among the health reasons. */
  message?: string
}

export type SourceTab = ContributedTab<TabAction & { run?(): unknown }>

/** Anything that contributes to the picture. A hook gets 1.5 s, and its failure affects no other source. */
export interface Source {
  name: string
  /** Starts watching, and returns the function that undoes it. Never called while Kickscope is disabled. */
  observe?(): (() => void) | void
  introspect?(): Awaitable<Partial<IntrospectionSnapshot>>
  onHealthCheck?(): Awaitable<HealthCheckResult>
  registrations?(): Awaitable<readonly Registration[]>
  /** The container can supply more than `registrations` lists, so an unlisted dependency is no fault. */
  incomplete?: boolean
  /** Set it to false where the scope `request` is something else, such as one call of `resolve`. */
  scopeIsHttpRequest?: boolean
  devtoolsTabs?(): Awaitable<readonly SourceTab[]>
  wsStats?(): Awaitable<WsStats>
  /** Called only while someone is looking. */
  queueStats?(): Awaitable<readonly QueueStats[]>
}
