import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import * as bullmq6 from 'bullmq'
import * as bullmq5 from 'bullmq5'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { bullmqSource } from '../../packages/devtools-adapter/src'
import { fail, startApp } from '../support/helpers'
import { redisServer, startRedis } from '../support/redis'
import Bull from 'bull'

test('/queues is not enabled without a source', async () => {
  expect(await (await startApp()).debug('/queues')).toEqual({ enabled: false, queues: [] })
  expect(() => bullmqSource([{ name: 'mail' }])).toThrow('bullmqSource() takes an array of Queue objects')
})

describe.skipIf(!redisServer).each([
  [5, bullmq5],
  [6, bullmq6],
])('BullMQ %d', (_version, { FlowProducer, Queue, Worker }) => {
  async function start(...names) {
    const redis = await startRedis()
    const queues = names.map((name) =>
      new Queue(name, { connection: redis.connection }).on('error', () => {}),
    )
    await Promise.all(queues.map((queue) => queue.waitUntilReady()))
    onTestFinished(() => Promise.all(queues.map((queue) => queue.close())))
    const app = await startApp({ adapters: [bullmqSource(queues)] })
    return { ...app, redis, queues, readQueues: async () => (await app.debug('/queues')).queues }
  }

  test('shows counts, workers, a queue that nobody works on, and a paused one', async () => {
    const {
      redis,
      queues: [mail, idle, stopped],
      readQueues,
    } = await start('mail', 'idle', 'stopped')
    const worker = new Worker('mail', async ({ name }) => name === 'bad' && fail(), {
      connection: redis.connection,
    })
    onTestFinished(() => worker.close(true))
    await mail.addBulk([
      { name: 'good' },
      { name: 'good' },
      { name: 'bad' },
      { name: 'later', opts: { delay: 60_000 } },
    ])
    await idle.addBulk([{ name: 'plain' }, { name: 'urgent', opts: { priority: 1 } }])
    await stopped.pause()
    await stopped.add('held', {})

    await expect.poll(readQueues).toMatchObject([
      {
        name: 'mail',
        waiting: 0,
        active: 0,
        completed: 2,
        failed: 1,
        delayed: 1,
        paused: 0,
        isPaused: false,
        workers: 1,
      },
      { name: 'idle', waiting: 2, workers: 0 },
      { name: 'stopped', isPaused: true },
    ])
    const [, , { waiting, paused }] = await readQueues()
    expect(waiting + paused).toBe(1)
  })

  test("counts a flow's parents that wait for their children", async () => {
    const app = await start('reports')
    const flows = new FlowProducer({ connection: app.redis.connection })
    onTestFinished(() => flows.close())
    await flows.add({
      name: 'parent',
      queueName: 'reports',
      children: [{ name: 'child', queueName: 'pages' }],
    })
    expect(await app.readQueues()).toMatchObject([{ waiting: 0, waitingChildren: 1 }])
    expect((await app.request('/_debug/prometheus')).text).toContain(
      'queue_jobs{queue="reports",state="waiting-children"} 1',
    )
  })

  test('tells queues of one name apart by what differs, and shows one queue once', async () => {
    const { connection } = await startRedis()
    const other = await startRedis()
    const queues = [
      new Queue('mail', { connection }),
      new Queue('mail', { connection: { ...connection, db: 1 } }),
      ...['a', 'b'].map((prefix) => new Queue('sms', { connection, prefix })),
      ...[connection, connection, other.connection].map((each) => new Queue('push', { connection: each })),
    ]
    onTestFinished(() => Promise.all(queues.map((queue) => queue.close())))
    const app = await startApp({
      adapters: [bullmqSource(queues.slice(0, 1)), bullmqSource(queues.slice(1))],
    })
    expect((await app.debug('/queues')).queues.map(({ name }) => name)).toEqual([
      ...['mail (db 0)', 'mail (db 1)', 'sms (prefix a)', 'sms (prefix b)'],
      ...[connection, other].map(({ port }) => `push (127.0.0.1:${port})`),
    ])
  })

  test('counts only the workers of its own database', async () => {
    const { connection } = await startRedis()
    const queues = [0, 1, 2].map((db) => new Queue('mail', { connection: { ...connection, db } }))
    const workers = [
      new Worker('mail', async () => {}, { connection: { ...connection, db: 1 } }),
      new Worker('mail', async () => {}, { connection: { url: `redis://127.0.0.1:${connection.port}/2` } }),
    ]
    onTestFinished(() => Promise.all([...queues, ...workers].map((each) => each.close(true))))
    await expect.poll(() => queues[0].getWorkers()).toHaveLength(2)
    const app = await startApp({ adapters: [bullmqSource(queues)] })
    expect((await app.debug('/queues')).queues.map(({ workers }) => workers)).toEqual([0, 1, 1])
  })

  test('names the cause for a queue that has no error listener', async () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
    onTestFinished(() => logged.mockRestore())
    const app = await start('mail')
    app.queues[0].removeAllListeners('error')
    await app.redis.stop()
    await expect
      .poll(app.readQueues)
      .toEqual([{ name: 'mail', error: expect.stringContaining('ECONNREFUSED') }])
  })

  test('does not name the cause of an outage that is over', async () => {
    const app = await start('mail')
    const [queue] = app.queues
    const refused = once(queue, 'error')
    await app.redis.stop()
    await refused
    await startRedis(app.redis.port)
    await queue.isPaused()
    await queue.close()
    expect(await app.readQueues()).toEqual([{ name: 'mail', error: expect.stringContaining('closed') }])
  })

  test.each([false, true])('lets a queue close while Redis is down (read before: %s)', async (wasRead) => {
    const redis = await startRedis()
    const queue = new Queue('mail', { connection: redis.connection }).on('error', () => {})
    await queue.waitUntilReady()
    const app = await startApp({ adapters: [bullmqSource([queue])] })
    const refused = once(queue, 'error')
    await redis.stop()
    await refused
    if (wasRead) await app.debug('/queues')
    const closed = vi.fn()
    queue.close().then(closed)
    await expect.poll(() => closed).toHaveBeenCalled()
  })

  test('queries Redis only while there is a viewer, and once for all viewers', async () => {
    const app = await start('mail')
    const asked = vi.spyOn(app.queues[0], 'getJobCounts')
    await app.debug('/health')
    await sleep(1100)
    expect(asked).not.toHaveBeenCalled()

    const started = performance.now()
    const streams = await Promise.all(Array.from({ length: 10 }, () => app.stream()))
    await app.queues[0].add('send', {})
    for (const stream of streams)
      await expect.poll(() => stream.last('queues')?.queues.queues[0].waiting).toBe(1)
    expect(asked.mock.calls.length).toBeLessThanOrEqual(1 + (performance.now() - started) / 1000)

    for (const stream of streams) stream.close()
    await sleep(200)
    asked.mockClear()
    await sleep(1200)
    expect(asked).not.toHaveBeenCalled()
  })

  test('names the cause while Redis is down, piles nothing up, and recovers', async () => {
    const app = await start('mail')
    await app.redis.stop()
    await expect
      .poll(app.readQueues)
      .toEqual([{ name: 'mail', error: expect.stringContaining('ECONNREFUSED') }])
    const asked = vi.spyOn(app.queues[0], 'getJobCounts')
    await sleep(600)
    await app.readQueues()
    expect(asked).not.toHaveBeenCalled()
    expect((await app.debug('/health')).status).toBe('healthy')

    await startRedis(app.redis.port)
    await expect.poll(app.readQueues, { timeout: 20_000 }).toMatchObject([{ name: 'mail', waiting: 0 }])
    await app.queues[0].close()
  })
})

test.skipIf(!redisServer)(
  'queue-without-worker names a queue with jobs, and not an empty, paused or served one',
  async () => {
    const { connection } = await startRedis()
    const queues = ['stuck', 'empty', 'paused', 'served'].map(
      (name) => new bullmq6.Queue(name, { connection }),
    )
    const worker = new bullmq6.Worker('served', () => new Promise(() => {}), { connection })
    onTestFinished(() => Promise.all([worker.close(true), ...queues.map((queue) => queue.close())]))
    await queues[2].pause()
    for (const queue of [queues[0], queues[2], queues[3], queues[3]]) await queue.add('job', {})
    const app = await startApp({ adapters: [bullmqSource(queues)] })
    await expect
      .poll(async () =>
        (await app.debug('/findings')).findings
          .filter(({ rule }) => rule === 'queue-without-worker')
          .map(({ message }) => message),
      )
      .toEqual(['The queue stuck has waiting jobs and no worker.'])
  },
)

describe.skipIf(!redisServer)('Bull 4', () => {
  async function start(...names) {
    const redis = await startRedis()
    const queues = names.map((name) => new Bull(name, { redis: redis.connection }).on('error', () => {}))
    onTestFinished(() => Promise.all(queues.map((queue) => queue.close(true))))
    await Promise.all(queues.map((queue) => queue.getJobCounts()))
    const app = await startApp({ adapters: [bullmqSource(queues)] })
    return { redis, queues, readQueues: async () => (await app.debug('/queues')).queues }
  }

  test('shows counts and a paused queue, and ignores the workers of a queue with a longer name', async () => {
    const {
      queues: [sms, smsOut, held],
      readQueues,
    } = await start('sms', 'smsout', 'held')
    smsOut.process(async ({ data }) => data.bad && fail()).catch(() => {})
    await Promise.all([
      sms.add({}),
      sms.add({}, { priority: 1 }),
      sms.add({}, { delay: 60_000 }),
      smsOut.add({}),
      smsOut.add({ bad: true }),
    ])
    await held.pause()
    await held.add({})
    await expect.poll(readQueues).toEqual(
      [
        { name: 'sms', waiting: 2, delayed: 1 },
        { name: 'smsout', completed: 1, failed: 1, workers: 1 },
        { name: 'held', paused: 1, isPaused: true },
      ].map((queue) => ({
        waiting: 0,
        active: 0,
        completed: 0,
        failed: 0,
        delayed: 0,
        paused: 0,
        workers: 0,
        isPaused: false,
        hasJobs: true,
        ...queue,
      })),
    )
  })

  test('names the cause while Redis is down, sends nothing, and recovers', async () => {
    const {
      redis,
      queues: [queue],
      readQueues,
    } = await start('mail')
    const refused = once(queue.client, 'error')
    await redis.stop()
    await refused
    const asked = vi.spyOn(queue, 'getJobCounts')
    expect(await readQueues()).toEqual([{ name: 'mail', error: expect.stringContaining('ECONNREFUSED') }])
    expect(asked).not.toHaveBeenCalled()
    await startRedis(redis.port)
    await expect.poll(readQueues, { timeout: 25_000 }).toMatchObject([{ waiting: 0 }])
    await queue.close()
  })
})
