import { JOB_STATES, type JobInfo, type JobsResponse } from '@kickscope/kit/protocol'
import type { EndpointRequest } from '../../contracts/feature'
import type { Settings } from '../../contracts/settings'
import { JOBS, type Jobs, type RawJob } from '../../contracts/source'
import type { Redactor } from '../../redaction/redactor'
import { toJson } from '../../redaction/to-json'
import { snapshotError } from '../../reflection/error-snapshot'
import type { Stacks } from '../../reflection/stacks'
import { HttpError, sendJson } from '../../transport/respond'
import { attempt, mapSliced } from '../../util/async'
import { truncate } from '../../util/text'
import type { LocatedQueue } from './names'

const PAGE_SIZE = 25
const MAX_DATA_LENGTH = 16_000
/** This is shorter than the client's own timeout. */
const TIMEOUT_MS = 2500

interface JobsOptions {
  settings: Pick<Settings, 'actions'>
  readQueues(): Promise<LocatedQueue[]>
  stacks: Stacks
  redactor: Redactor
}

const toTime = (epochMs: number | undefined): string | undefined =>
  epochMs ? new Date(epochMs).toJSON() : undefined

/** Creates the handlers that list and retry a queue's jobs. */
export function createJobHandlers({
  settings,
  readQueues,
  stacks,
  redactor,
}: JobsOptions): Record<'list' | 'retry', (request: EndpointRequest) => Promise<void>> {
  async function withJobs<T>(name: string, action: (jobs: Jobs) => Promise<T>): Promise<T> {
    const queue = (await readQueues()).find((each) => each.name === name)
    if (!queue) throw new HttpError(404, 'There is no such queue. Use a name from /queues.')
    // Failing early also stops commands from piling up on a connection that hangs.
    if (queue.error) throw new HttpError(503, queue.error)
    const jobs = queue[JOBS]
    if (!jobs)
      throw new HttpError(404, "This queue's source gives counts alone. Jobs come with bullmqSource.")
    const outcome = await attempt(() => action(jobs), TIMEOUT_MS)
    if (outcome.ok) return outcome.value
    throw new HttpError(503, `The queue did not answer: ${redactor.message(outcome.message)}`)
  }

  function toJobInfo({ data, failure, createdAt, startedAt, finishedAt, ...job }: RawJob): JobInfo {
    const json = toJson(data, redactor)
    const text = JSON.stringify(json)
    const name = /^[\w$]+(?=[:\n ])/.exec(failure?.stack ?? '')?.[0] ?? 'Error'
    return {
      ...job,
      name: redactor.message(job.name),
      data: text.length > MAX_DATA_LENGTH ? truncate(text, MAX_DATA_LENGTH, '…') : json,
      createdAt: toTime(createdAt),
      startedAt: toTime(startedAt),
      finishedAt: toTime(finishedAt),
      error:
        failure &&
        stacks.unmappedDetails(
          snapshotError(
            { ...failure, name, message: failure.message || '(no message)' },
            redactor.text,
            'whole',
          ),
        ),
    }
  }

  async function list({ res, query, params: [name = ''] }: EndpointRequest): Promise<void> {
    const state = JOB_STATES.find((each) => each === query.get('state'))
    const offset = Number(query.get('offset') ?? 0)
    if (!state) throw new HttpError(400, `\`state\` must be one of: ${JOB_STATES.join(', ')}.`)
    if (!Number.isSafeInteger(offset) || offset < 0)
      throw new HttpError(400, '`offset` must be a whole number from 0.')
    const page = await withJobs(name, (jobs) => jobs.list(state, offset, PAGE_SIZE + 1))
    sendJson(res, 200, {
      jobs: await mapSliced(page.slice(0, PAGE_SIZE), toJobInfo),
      nextOffset: page.length > PAGE_SIZE ? offset + PAGE_SIZE : undefined,
    } satisfies JobsResponse)
  }

  async function retry({ res, params: [name = '', id = ''] }: EndpointRequest): Promise<void> {
    if (!settings.actions)
      throw new HttpError(
        403,
        'Retrying a job needs the option `actions`, which is on in local development only.',
      )
    const outcome = await withJobs(name, (jobs) => jobs.retry(id))
    if (outcome === 'unknown') throw new HttpError(404, 'The queue has no such job any more.')
    // The status is not 409, because that tells a client that it has reached another instance.
    if (outcome === 'not-failed') throw new HttpError(400, 'Only a job that has failed can be retried.')
    sendJson(res, 200, { retried: true })
  }

  return { list, retry }
}
