import { errorMonitor, type EventEmitter } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import type { QueueStats, Source } from '@kickscope/kit/protocol'
import { attempt, shared } from '../util/async'
import { disposeAll, type Dispose } from '../util/dispose'
import { hasMethods, messageOf } from '../util/values'
import { wrongArgument } from './wrong-argument'

// Holds for BullMQ 5 and 6.
interface Connection extends EventEmitter {
  /** `condition` is ioredis's, on a single server. */
  _client?: { status?: string; isCluster?: boolean; condition?: { select?: number } | null }
}

interface Queue extends EventEmitter {
  name: string
  /** Version 5. */
  connection?: Connection
  /** Version 6. */
  backend?: { connection?: Connection }
  getJobCounts(...types: string[]): Promise<Record<string, number>>
  isPaused(): Promise<boolean>
  getWorkers(): Promise<{ addr?: string; db?: string }[] | undefined>
}

/** Under the registry's own limit, so that one stuck queue does not hide the others. */
export const QUEUE_TIMEOUT_MS = 1200
const CONNECTION_POLL_MS = 50
const OFFLINE = new Set<unknown>(['connecting', 'connect', 'close', 'reconnecting'])

export const isQueue = (value: unknown): boolean =>
  hasMethods(value, 'getJobCounts', 'isPaused', 'getWorkers', 'on')

function redisConnection(queue: Queue): Connection | undefined {
  const connection = queue.backend?.connection ?? queue.connection
  return connection?._client && connection
}

function isOffline(queue: Queue): boolean {
  const { status, isCluster } = redisConnection(queue)?._client ?? {}
  // A cluster can work without ever getting past `connect`.
  return OFFLINE.has(status) && !(isCluster && status === 'connect')
}

async function readQueue(queue: Queue): Promise<QueueStats> {
  const [counts, isPaused, workers] = await Promise.all([
    queue.getJobCounts('waiting', 'prioritized', 'active', 'completed', 'failed', 'delayed', 'paused'),
    queue.isPaused(),
    // Managed servers may forbid CLIENT LIST; BullMQ then rejects, or invents one client with no address.
    queue.getWorkers().catch(() => undefined),
  ])
  const { waiting = 0, prioritized = 0, ...rest } = counts
  const known = workers?.every(({ addr }) => addr)
  // CLIENT LIST covers the whole server, where another database may have a queue of this name.
  const database = redisConnection(queue)?._client?.condition?.select
  const own = workers?.filter(({ db }) => database === undefined || !db || Number(db) === Number(database))
  return {
    name: queue.name,
    ...rest,
    waiting: waiting + prioritized,
    isPaused,
    workers: known ? own?.length : undefined,
  }
}

function createReader(queue: Queue): { read(): Promise<QueueStats>; observe(): Dispose } {
  let lastError: string | undefined
  const onError = (error: unknown): void => void (lastError = messageOf(error))
  const onReady = (): void => (lastError = undefined)
  // Commands to a Redis that hangs stay in the client, so there is never more than one round of them.
  const readOnce = shared(async () => {
    // A command that waits for a connection would keep the app's `queue.close()` waiting behind it.
    for (let waited = 0; isOffline(queue); waited += CONNECTION_POLL_MS) {
      if (lastError || waited >= QUEUE_TIMEOUT_MS) throw new Error('not connected')
      await sleep(CONNECTION_POLL_MS, undefined, { ref: false })
    }
    return readQueue(queue)
  })
  return {
    observe() {
      // Version 5 passes a connection's errors on only to a queue that has an `error` listener.
      const emitter: EventEmitter = redisConnection(queue) ?? queue
      // Unlike an `error` listener, this does not mark errors as handled.
      emitter.on(errorMonitor, onError).on('ready', onReady)
      return () => emitter.off(errorMonitor, onError).off('ready', onReady)
    },
    async read() {
      const outcome = await attempt(readOnce, QUEUE_TIMEOUT_MS)
      if (!outcome.ok)
        return { name: queue.name, error: `Redis cannot be read: ${lastError ?? outcome.message}` }
      lastError = undefined
      return outcome.value
    },
  }
}

/** Job counts and workers of BullMQ queues. Redis is asked only while someone is looking. */
export function bullmqSource(queues: readonly object[]): Source {
  const wrong = Array.isArray(queues) ? queues.filter((queue) => !isQueue(queue)) : [queues]
  if (wrong.length > 0) throw wrongArgument('bullmqSource', 'an array of Queue objects', wrong[0])
  const readers = (queues as Queue[]).map(createReader)
  return {
    name: 'bullmq',
    observe: () => disposeAll(...readers.map(({ observe }) => observe())),
    introspect: () => ({
      protocolVersion: 1,
      name: 'bullmq',
      kind: 'adapter',
      state: { queues: (queues as Queue[]).map(({ name }) => name) },
    }),
    queueStats: () => Promise.all(readers.map(({ read }) => read())),
  }
}
