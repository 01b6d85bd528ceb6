import Bull from 'bull'
import * as bullmq6 from 'bullmq'
import * as bullmq5 from 'bullmq5'
import { describe, expect, onTestFinished, test } from 'vitest'
import { bullmqSource } from '../../packages/devtools-adapter/src'
import { startApp } from '../support/helpers'
import { redisServer, startRedis } from '../support/redis'

const NAME = 'mail/out #1'
const PATH = `/queues/${encodeURIComponent(NAME)}/jobs`

const withBullMq =
  ({ Queue, Worker }) =>
  (connection) => ({
    queue: new Queue(NAME, { connection }),
    work(run) {
      const worker = new Worker(NAME, run, { connection })
      onTestFinished(() => worker.close(true))
    },
  })

function withBull(redis) {
  const queue = new Bull(NAME, { redis })
  return {
    queue,
    work: (run) => {
      queue.process('*', run).catch(() => {})
    },
  }
}

describe.skipIf(!redisServer).each([
  ['BullMQ 5', withBullMq(bullmq5)],
  ['BullMQ 6', withBullMq(bullmq6)],
  ['Bull 4', withBull],
])('the jobs of %s', (_name, create) => {
  async function start(options = {}) {
    const redis = await startRedis()
    const { queue, work } = create(redis.connection)
    queue.on('error', () => {})
    onTestFinished(() => queue.close(true))
    await queue.getJobCounts()
    const app = await startApp({ adapters: [bullmqSource([queue])], ...options })
    const list = (query) => app.debug(`${PATH}?${query}`)
    const retry = (id) => app.request(`/_debug${PATH}/${id}/retry`, { method: 'POST' })
    return { ...app, redis, queue, work, list, retry }
  }

  test('come in pages that hold each once, prioritised ones too, with their data masked', async () => {
    const { queue, list } = await start()
    for (let at = 0; at < 30; at++)
      await queue.add('send', { at, apiKey: 'hunter2' }, at % 2 ? { priority: 2 } : {})
    await queue.add('later', {}, { delay: 60_000 })
    const first = await list('state=waiting')
    const second = await list(`state=waiting&offset=${first.nextOffset}`)
    expect({
      firstPage: first.jobs.length,
      secondPage: second.jobs.length,
      nextOffset: second.nextOffset,
    }).toEqual({ firstPage: 25, secondPage: 5, nextOffset: undefined })
    expect(new Set([...first.jobs, ...second.jobs].map(({ data }) => data.at)).size).toBe(30)
    expect(first.jobs[0]).toMatchObject({ name: 'send', data: { apiKey: '[REDACTED]' }, attemptsMade: 0 })
    expect((await list('state=delayed')).jobs).toMatchObject([{ name: 'later' }])
    for (const state of ['active', 'completed', 'failed', 'paused', 'waitingChildren'])
      expect(await list(`state=${state}`), state).toEqual({ jobs: [] })
    expect((await list('state=done')).error).toContain('one of: waiting,')
    expect((await list('state=failed&offset=-1')).error).toContain('`offset`')
  })

  test('have their error also when it has no message', async () => {
    const { queue, work, list } = await start()
    work(() => Promise.reject(new AggregateError([])))
    await queue.add('welcome', {})
    await expect
      .poll(async () => (await list('state=failed')).jobs)
      .toMatchObject([{ error: { name: 'AggregateError', message: '(no message)' } }])
  })

  test('have their failure and its stack, and one can be retried', async () => {
    const { queue, work, list, retry } = await start({ actions: true })
    let isDown = true
    work(async () => {
      if (isDown) throw new RangeError('refused with password=hunter2')
    })
    const { id } = await queue.add('send', {}, { attempts: 2 })
    await expect.poll(async () => (await list('state=failed')).jobs).toHaveLength(1)
    const [{ error, ...job }] = (await list('state=failed')).jobs
    expect(job).toMatchObject({ id: String(id), attemptsMade: 2, maxAttempts: 2 })
    expect(error).toMatchObject({ name: 'RangeError', message: 'refused with password=[REDACTED]' })
    expect(error.stack[0].source.file).toBe(import.meta.filename)
    isDown = false
    expect((await retry(id)).json).toEqual({ retried: true })
    await expect.poll(async () => (await list('state=completed')).jobs).toHaveLength(1)
    expect({ notFailed: (await retry(id)).status, unknown: (await retry(999)).status }).toEqual({
      notFailed: 400,
      unknown: 404,
    })
  })

  test('cannot be retried outside local development, nor listed while Redis is down', async () => {
    const { redis, list, retry, debug } = await start()
    expect(await retry(1)).toMatchObject({
      status: 403,
      json: { error: expect.stringContaining('`actions`') },
    })
    expect((await debug('/queues/other/jobs?state=failed')).error).toContain('no such queue')
    await redis.stop()
    await expect.poll(async () => (await list('state=failed')).error).toContain('Redis cannot be read')
    await startRedis(redis.port)
    await expect.poll(() => list('state=failed'), { timeout: 25_000 }).toEqual({ jobs: [] })
  })
})
