import { expect, onTestFinished, test } from 'vitest'
import { CLI, createProject } from '../support/project.mjs'
import { redisServer, startRedis } from '../support/redis'

test.skipIf(!redisServer).each(['bullmq', 'bullmq5'])(
  '`kickscope run` finds the queues and workers of %s, and of Bull',
  async (library) => {
    const redis = await startRedis()
    const code = `import { createServer } from 'node:http'
    import Bull from 'bull'
    import { Queue, Worker } from '${library}'
    const connection = { host: '127.0.0.1', port: ${redis.port} }
    const mail = new Queue('mail', { connection })
    new Bull('older', { redis: connection })
    createServer(async (req, res) => {
      new Worker('mail', async () => {}, { connection })
      res.end((await mail.add('welcome', {})).id)
    }).listen(0, '127.0.0.1')`
    const app = await createProject({ 'app.mjs': code }, onTestFinished)
      .start([CLI, 'run', 'node', 'app.mjs'])
      .app()
    await app.call('/')
    await expect
      .poll(async () => (await app.debug('/queues')).queues)
      .toMatchObject([{ name: 'mail', completed: 1 }, { name: 'older' }])
    expect((await app.debug('/operations')).operations).toMatchObject([
      { kind: 'job', name: 'mail.welcome', count: 1 },
    ])
  },
)
