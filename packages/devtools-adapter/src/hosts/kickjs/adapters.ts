import type { QueueStats, Source, WsStats } from '@kickscope/kit/protocol'
import { QUEUE_TIMEOUT_MS } from '../../sources/bullmq'
import { isSource } from '../../contracts/source'
import { attempt, shared } from '../../util/async'
import { memoByObject } from '../../util/lazy'
import { functionName, hasMethods } from '../../util/values'

interface WsAdapter {
  getStats(): Omit<WsStats, 'rooms'> & { rooms?: Record<string, number> }
}

interface QueueAdapter {
  getQueueNames(): string[]
  getQueueStats(name: string): Promise<Omit<QueueStats, 'name'>>
}

function wsStats(adapter: WsAdapter): WsStats {
  const { rooms = {}, ...stats } = adapter.getStats()
  // Its rooms span namespaces.
  const [only, ...others] = Object.keys(stats.namespaces)
  return { ...stats, rooms: { [only !== undefined && others.length === 0 ? only : '*']: Object.keys(rooms) } }
}

function createQueueStats(adapter: QueueAdapter): () => Promise<QueueStats[]> {
  // One reader per queue, which has at most one question waiting for an unreachable Redis.
  let readers = new Map<string, () => ReturnType<QueueAdapter['getQueueStats']>>()
  return () => {
    const readerOf = (name: string): (() => ReturnType<QueueAdapter['getQueueStats']>) =>
      readers.get(name) ?? shared(async () => adapter.getQueueStats(name))
    readers = new Map(adapter.getQueueNames().map((name) => [name, readerOf(name)]))
    return Promise.all(
      [...readers].map(async ([name, read]) => {
        const outcome = await attempt(read, QUEUE_TIMEOUT_MS)
        return outcome.ok
          ? { ...outcome.value, name }
          : { name, error: `Redis cannot be read: ${outcome.message}` }
      }),
    )
  }
}

/** A KickJS adapter or plugin as a source. Most are one already; each object always gives the same source. */
export const fromKickAdapter = memoByObject((adapter: Partial<Source>): Source => {
  const isWs = adapter.name === 'WsAdapter' && hasMethods(adapter, 'getStats')
  const isQueue = adapter.name === 'QueueAdapter' && hasMethods(adapter, 'getQueueNames', 'getQueueStats')
  if (!isWs && !isQueue && isSource(adapter)) return adapter
  return {
    name: adapter.name || functionName(adapter.constructor),
    introspect: adapter.introspect?.bind(adapter),
    onHealthCheck: adapter.onHealthCheck?.bind(adapter),
    ...(isWs && { wsStats: () => wsStats(adapter as WsAdapter) }),
    ...(isQueue && { queueStats: createQueueStats(adapter as QueueAdapter) }),
  }
})
