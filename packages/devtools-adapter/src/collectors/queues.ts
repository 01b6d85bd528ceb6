import type { QueuesResponse, QueueStats } from '@kickscope/kit/protocol'
import type { SourceRegistry } from '../sources/registry'
import { createNamer, describeValue, finite, isObject, messageOf } from '../util/values'

/** However many poll `/queues`, Redis is asked at most twice a second. */
export const QUEUES_REUSE_MS = 500

const COUNTS = ['waiting', 'active', 'completed', 'failed', 'delayed', 'paused', 'workers'] as const

function readQueue(value: unknown): QueueStats {
  if (!isObject(value) || typeof value.name !== 'string') throw new Error('each queue needs a string "name"')
  const { name, error, isPaused } = value
  if (error) return { name, error: messageOf(error) }
  const counts = Object.fromEntries(COUNTS.map((count) => [count, finite(value[count])]))
  return { name, ...counts, isPaused: typeof isPaused === 'boolean' ? isPaused : undefined }
}

function readQueues(value: unknown): QueueStats[] {
  if (!Array.isArray(value)) throw new Error(`queueStats() must give an array; got ${describeValue(value)}`)
  return value.map(readQueue)
}

/** A source that fails as a whole stands as one queue with its name and the error. */
export async function collectQueues(sources: SourceRegistry): Promise<QueuesResponse> {
  const answers = await sources.ask('queueStats', readQueues)
  const unique = createNamer()
  const queues = answers
    .flatMap((answer) => (answer.ok ? answer.value : { name: answer.name, error: answer.message }))
    .map((queue) => ({ ...queue, name: unique(queue.name) }))
  return { enabled: answers.length > 0, queues }
}
