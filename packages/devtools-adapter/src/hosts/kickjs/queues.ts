import type { QueueStats, Source } from '@kickscope/kit/protocol'
import { closureVariables } from '../../reflection/closures'
import { bullmqSource, isQueue, QUEUE_TIMEOUT_MS } from '../../sources/bullmq'
import { attempt, singleFlight } from '../../util/async'
import type { Dispose } from '../../util/dispose'
import { hasMethods } from '../../util/values'
import { nameOfToken, type Container } from './shapes'

export interface QueueAdapter {
  getQueueNames(): string[]
  getQueueStats(name: string): Promise<Omit<QueueStats, 'name'>>
}

interface Manager {
  getQueue(name: string): unknown
}

interface Reader {
  read(): Promise<QueueStats>
  stop?: Dispose | void
}

const MANAGER = 'kick/queue/Manager'

/**
 * The adapter's own manager is preferred, since with several scoped adapters the container holds only the
 * last one's.
 */
function managerOf(adapter: QueueAdapter, container: Container | undefined): Manager | undefined {
  const own = closureVariables(adapter.getQueueNames, 'queueService').queueService
  if (hasMethods(own, 'getQueue')) return own as Manager
  const [token = MANAGER, entry] =
    [...(container?.registrations ?? [])].find(([each]) => nameOfToken(each) === MANAGER) ?? []
  try {
    const found = entry?.instance ?? entry?.factory?.() ?? container?.resolve?.(token)
    return hasMethods(found, 'getQueue') ? (found as Manager) : undefined
  } catch {
    return undefined
  }
}

function queueReader(queue: object): Reader {
  const source = bullmqSource([queue])
  return { stop: source.observe?.(), read: async () => (await source.queueStats!())[0]! }
}

/**
 * `getQueueStats` waits for Redis forever, and the queue's `close()` waits behind it, so only one call is
 * ever pending.
 */
function adapterReader(adapter: QueueAdapter, name: string): Reader {
  const readStats = singleFlight(async () => adapter.getQueueStats(name))
  return {
    async read() {
      const outcome = await attempt(readStats, QUEUE_TIMEOUT_MS)
      return outcome.ok
        ? { ...outcome.value, name }
        : { name, error: `Redis cannot be read: ${outcome.message}` }
    },
  }
}

/** Reads the BullMQ queues behind a `QueueAdapter` directly, if they can be reached. */
export function queueHooks(
  adapter: QueueAdapter,
  container: () => Container | undefined,
): Pick<Source, 'observe' | 'queueStats'> {
  /** The key is the queue, or its name if the queue cannot be reached. */
  let readers = new Map<unknown, Reader>()
  let manager: Manager | undefined

  function replaceReaders(next: Map<unknown, Reader>): void {
    for (const [key, { stop }] of readers) if (!next.has(key)) stop?.()
    readers = next
  }

  return {
    observe: () => () => {
      replaceReaders(new Map())
      manager = undefined
    },
    queueStats() {
      manager ??= managerOf(adapter, container())
      const current = adapter.getQueueNames().map((name): [unknown, Reader] => {
        const queue = manager?.getQueue(name)
        return isQueue(queue)
          ? [queue, readers.get(queue) ?? queueReader(queue as object)]
          : [name, readers.get(name) ?? adapterReader(adapter, name)]
      })
      replaceReaders(new Map(current))
      return Promise.all(current.map(([, { read }]) => read()))
    },
  }
}
