import type { JobState } from '@kickscope/kit/protocol'
import type { Jobs, RawJob } from '../../contracts/source'
import type { Driver, Job, Queue } from './driver'

const toRawJob = (job: Job): RawJob => ({
  id: String(job.id),
  name: job.name === '__default__' ? '' : job.name,
  data: job.data,
  attemptsMade: job.attemptsMade,
  maxAttempts: job.opts.attempts || 1,
  createdAt: job.timestamp,
  startedAt: job.processedOn,
  finishedAt: job.finishedOn,
  failure:
    job.failedReason || job.stacktrace?.length
      ? { message: job.failedReason ?? '', stack: job.stacktrace?.at(-1) }
      : undefined,
})

/**
 * `whenOnline` rejects while Redis is unreachable, since a command would then wait in the app's connection.
 */
export function jobsOf(queue: Queue, driver: Driver, whenOnline: () => Promise<void>): Jobs {
  async function list(state: JobState, offset: number, count: number): Promise<RawJob[]> {
    await whenOnline()
    const jobs: (Job | null | undefined)[] = []
    let skip = offset
    for (const type of driver.typesOf(state)) {
      const size = (await queue.getJobCounts(type))[type] ?? 0
      const wanted = Math.min(size - skip, count - jobs.length)
      const oldestFirst = state !== 'completed' && state !== 'failed'
      if (wanted > 0) jobs.push(...(await queue.getJobs([type], skip, skip + wanted - 1, oldestFirst)))
      skip = Math.max(0, skip - size)
    }
    // A job may be removed between the two commands.
    return jobs.flatMap((job) => (job ? toRawJob(job) : [])).slice(0, count)
  }

  return {
    list,
    async retry(id) {
      await whenOnline()
      const job = await queue.getJob(id)
      if (!job) return 'unknown'
      if (!(await job.isFailed())) return 'not-failed'
      await job.retry()
      return 'retried'
    },
  }
}
