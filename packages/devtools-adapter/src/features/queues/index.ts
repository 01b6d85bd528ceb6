import type { QueuesResponse, QueueStats } from '@kickscope/kit/protocol'
import { JOBS, QUEUE_LOCATION, type Sources } from '../../contracts/source'
import { describeValue, finite, isObject } from '../../util/values'
import type { FindingDraft, Feature } from '../../contracts/feature'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { whenChanged } from '../../transport/topic-feed'
import { singleFlight } from '../../util/async'
import { queueFamilies } from './metrics'
import type { Redactor } from '../../redaction/redactor'
import { disambiguate, type LocatedQueue } from './names'
import type { Settings } from '../../contracts/settings'
import type { Stacks } from '../../reflection/stacks'
import { lazy } from '../../util/lazy'
import * as jobHandlers from './jobs'

/** However many clients poll `/queues`, Redis is queried at most twice a second. */
const REUSE_MS = 500

const COUNTS = [
  'waiting',
  'waitingChildren',
  'active',
  'completed',
  'failed',
  'delayed',
  'paused',
  'workers',
] as const

interface QueuesOptions {
  settings: Pick<Settings, 'actions'>
  sources: Sources
  stacks: Stacks
  redactor: Redactor
}

function readQueue(value: unknown, redactor: Redactor): LocatedQueue {
  if (!isObject(value) || typeof value.name !== 'string') throw new Error('each queue needs a string "name"')
  const { name, error, isPaused } = value
  const { [QUEUE_LOCATION]: place, [JOBS]: jobs } = value as Partial<LocatedQueue>
  const identity = { name, [QUEUE_LOCATION]: place, [JOBS]: jobs }
  if (error) return { ...identity, error: redactor.message(error) }
  const counts = Object.fromEntries(COUNTS.map((count) => [count, finite(value[count])]))
  return {
    ...identity,
    ...counts,
    isPaused: typeof isPaused === 'boolean' ? isPaused : undefined,
    hasJobs: jobs && true,
  }
}

/** A source that fails entirely is listed as one queue, with the source's name and the error. */
async function collectQueues({ sources, redactor }: QueuesOptions): Promise<QueuesResponse> {
  const results = await sources.ask('queueStats', (value) => {
    if (!Array.isArray(value)) throw new Error(`queueStats() must give an array; got ${describeValue(value)}`)
    return value.map((queue) => readQueue(queue, redactor))
  })
  const queues = results.flatMap((result) =>
    result.ok ? result.value : { name: result.name, error: result.message },
  )
  return { enabled: results.length > 0, queues: disambiguate(queues) }
}

function withoutWorker(queues: QueueStats[]): FindingDraft[] {
  return queues
    .filter(({ workers, waiting, isPaused }) => workers === 0 && waiting && !isPaused)
    .map(({ name }) => ({
      rule: 'queue-without-worker',
      severity: 'warning',
      message: `The queue ${name} has waiting jobs and no worker.`,
      fix: `Start a Worker for ${name}, and check that it uses the same Redis and prefix.`,
    }))
}

export function queuesFeature(options: QueuesOptions): Feature {
  const read = singleFlight(() => collectQueues(options), REUSE_MS)
  const jobs = lazy(() =>
    jobHandlers.createJobHandlers({ ...options, readQueues: async () => (await read()).queues }),
  )
  return {
    capability: () => options.sources.has('queueStats') && 'queues',
    endpoints: [
      jsonEndpoint('/queues', read),
      { path: '/queues/:name/jobs', method: 'GET', handle: (request) => jobs().list(request) },
      { path: '/queues/:name/jobs/:id/retry', method: 'POST', handle: (request) => jobs().retry(request) },
    ],
    topics: () => [whenChanged(async () => ({ type: 'queues', queues: await read() }))],
    rules: async () => withoutWorker((await read()).queues),
    metrics: async () => queueFamilies((await read()).queues),
  }
}
