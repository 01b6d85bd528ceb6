import { errorMonitor, type EventEmitter } from 'node:events'
import type { QueueStats, Source } from '@kickscope/kit/protocol'
import { attempt, shared } from '../util/async'
import { disposeAll, type Dispose } from '../util/dispose'
import { hasMethods, messageOf } from '../util/values'
import { wrongArgument } from './wrong-argument'

// Holds for BullMQ 5 and 6.
interface Queue extends EventEmitter {
  name: string
  getJobCounts(...types: string[]): Promise<Record<string, number>>
  isPaused(): Promise<boolean>
  getWorkers(): Promise<{ addr?: string }[] | undefined>
}

/** Under the registry's own limit, so that one stuck queue does not hide the others. */
export const QUEUE_TIMEOUT_MS = 1200

export const isQueue = (value: unknown): boolean =>
  hasMethods(value, 'getJobCounts', 'isPaused', 'getWorkers', 'on')

async function readQueue(queue: Queue): Promise<QueueStats> {
  const [counts, isPaused, workers] = await Promise.all([
    queue.getJobCounts('waiting', 'prioritized', 'active', 'completed', 'failed', 'delayed', 'paused'),
    queue.isPaused(),
    // Managed servers may forbid CLIENT LIST; BullMQ then rejects, or invents one client with no address.
    queue.getWorkers().catch(() => undefined),
  ])
  const { waiting = 0, prioritized = 0, ...rest } = counts
  const known = workers?.every(({ addr }) => addr)
  return {
    name: queue.name,
    ...rest,
    waiting: waiting + prioritized,
    isPaused,
    workers: known ? workers?.length : undefined,
  }
}

function createReader(queue: Queue): { read(): Promise<QueueStats>; observe(): Dispose } {
  // Commands to an unreachable Redis wait in the client, so there is never more than one round of them.
  const readOnce = shared(() => readQueue(queue))
  let lastError: string | undefined
  const onError = (error: unknown): void => void (lastError = messageOf(error))
  return {
    observe() {
      // Unlike an `error` listener, this does not mark errors as handled.
      queue.on(errorMonitor, onError)
      return () => queue.off(errorMonitor, onError)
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
