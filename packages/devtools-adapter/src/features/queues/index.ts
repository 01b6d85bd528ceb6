import type { QueuesResponse, QueueStats } from '@kickscope/kit/protocol'
import type { Sources } from '../../contracts/source'
import { createNamer, describeValue, finite, isObject, messageOf } from '../../util/values'
import type { Draft, Feature } from '../../contracts/feature'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { whenChanged } from '../../transport/topic-feed'
import { shared } from '../../util/async'
import { queueFamilies } from './metrics'

/** However many poll `/queues`, Redis is asked at most twice a second. */
const REUSE_MS = 500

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
async function collectQueues(sources: Sources): Promise<QueuesResponse> {
  const answers = await sources.ask('queueStats', readQueues)
  const unique = createNamer()
  const queues = answers
    .flatMap((answer) => (answer.ok ? answer.value : { name: answer.name, error: answer.message }))
    .map((queue) => ({ ...queue, name: unique(queue.name) }))
  return { enabled: answers.length > 0, queues }
}

function withoutWorker(queues: QueueStats[]): Draft[] {
  return queues
    .filter(({ workers, waiting, isPaused }) => workers === 0 && waiting && !isPaused)
    .map(({ name }) => ({
      rule: 'queue-without-worker',
      severity: 'warning',
      message: `The queue ${name} has waiting jobs and no worker.`,
      fix: `Start a Worker for ${name}, and check that it uses the same Redis and prefix.`,
    }))
}

export function queuesFeature({ sources }: { sources: Sources }): Feature {
  const read = shared(() => collectQueues(sources), REUSE_MS)
  return {
    capability: () => sources.has('queueStats') && 'queues',
    endpoints: [jsonEndpoint('/queues', read)],
    topics: () => [whenChanged(async () => ({ type: 'queues', queues: await read() }))],
    rules: async () => withoutWorker((await read()).queues),
    metrics: async () => queueFamilies((await read()).queues),
  }
}
