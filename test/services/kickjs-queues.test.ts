import { Queue } from 'bullmq5'
import { expect, onTestFinished, test, vi } from 'vitest'
import { bootstrap, createRealisticContainer } from '../fixtures/kickjs-harness'
import { clientFor, createDevtools } from '../support/helpers'
import { redisServer, startRedis } from '../support/redis'

test.skipIf(!redisServer)(
  "a scoped QueueAdapter's queues are read completely, and nothing is queried while Redis is down",
  async () => {
    const redis = await startRedis()
    const queue = new Queue('mail', { connection: { host: '127.0.0.1', port: redis.port } }).on(
      'error',
      () => {},
    )
    await queue.add('welcome', {}, { priority: 1 })
    const adapter = {
      name: 'QueueAdapter:mail',
      getQueueNames: () => ['mail'],
      getQueueStats: vi.fn(() => queue.getJobCounts()),
    }
    const container = createRealisticContainer([
      [{ name: 'kick/queue/Manager' }, { factory: () => ({ getQueue: () => queue }) }],
    ])
    const { server } = await bootstrap({ container, adapters: [adapter, createDevtools().devtools] })
    onTestFinished(() => {
      server.close().closeAllConnections()
    })
    const { debug } = clientFor(server)
    expect((await debug('/queues')).queues).toMatchObject([
      { name: 'mail', waiting: 1, isPaused: false, workers: 0 },
    ])
    expect((await debug('/queues/mail/jobs?state=waiting')).jobs).toMatchObject([{ name: 'welcome' }])

    await redis.stop()
    await expect.poll(async () => (await debug('/queues')).queues[0].error).toMatch(/Redis cannot be read/)
    // This call would never finish if a command were waiting for Redis.
    await queue.close()
    expect(adapter.getQueueStats).not.toHaveBeenCalled()
  },
)
