import type { IntrospectionSnapshot, QueueStats, WsStats } from './wire/integrations'
import type { Registration } from './wire/structure'
import type { ContributedTab, TabAction } from './wire/tabs'

export type Awaitable<T> = T | PromiseLike<T>

export interface HealthCheckResult {
  name?: string
  status: 'up' | 'down'
  /** Says why the source is down. It is shown among the health reasons. */
  message?: string
}

export type SourceTab = ContributedTab<TabAction & { run?(): unknown }>

/**
 * A source supplies data to Kickscope. Each hook has 1.5 s to answer, and its failure affects no other
 * source.
 */
export interface Source {
  name: string
  /**
   * Starts watching, and returns the function that stops it. It is never called while Kickscope is disabled.
   */
  observe?(): (() => void) | void
  introspect?(): Awaitable<Partial<IntrospectionSnapshot>>
  onHealthCheck?(): Awaitable<HealthCheckResult>
  registrations?(): Awaitable<readonly Registration[]>
  /**
   * Set this if the container can supply more than `registrations` lists. An unlisted dependency is then no
   * error.
   */
  incomplete?: boolean
  /** Set this to false if the scope `request` means something else, such as one call of `resolve`. */
  scopeIsHttpRequest?: boolean
  devtoolsTabs?(): Awaitable<readonly SourceTab[]>
  wsStats?(): Awaitable<WsStats>
  /** This is called only when a client needs the queues' stats. */
  queueStats?(): Awaitable<readonly QueueStats[]>
}
