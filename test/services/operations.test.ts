import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import Bull from 'bull'
import * as bullmq6 from 'bullmq'
import * as bullmq5 from 'bullmq5'
import { Redis } from 'ioredis'
import { describe, expect, onTestFinished, test } from 'vitest'
import { bullmqSource, redisFleet } from '../../packages/devtools-adapter/src'
import { NEST_PLATFORMS } from '../fixtures/nest-versions'
import { clientFor, createDevtools, fail, startApp } from '../support/helpers'
import { expectValidMetrics, promtool } from '../support/promtool'
import { redisServer, startRedis } from '../support/redis'

const lineAt = ({ file, line }) => readFileSync(file, 'utf8').split('\n')[line - 1].trim()

const countsByOperation = async (app) =>
  Object.fromEntries(
    (await app.debug('/operations')).operations.map(({ kind, name, count, errors }) => [
      `${kind} ${name}`,
      { count, errors },
    ]),
  )

describe.skipIf(!redisServer)('on a real Redis,', () => {
  test.each([
    [5, bullmq5],
    [6, bullmq6],
  ])(
    'the jobs of a BullMQ %d Worker are operations, and a job that is put back has not failed',
    async (_version, bullmq) => {
      const { connection } = await startRedis()
      const queue = new bullmq.Queue('mail', { connection })
      async function deliver(job, token) {
        if (job.name === 'bounce') fail()
        if (job.name !== 'later') return 'sent'
        await job.moveToDelayed(Date.now() + 60_000, token)
        throw new bullmq.DelayedError()
      }
      const worker = new bullmq.Worker('mail', deliver, { connection })
      onTestFinished(() => Promise.all([worker.close(), queue.close()]))
      const app = await startApp()
      app.devtools.use(bullmqSource([queue, worker]))
      await queue.addBulk(['send', 'bounce', 'later'].map((name) => ({ name, data: {} })))

      await expect
        .poll(() => countsByOperation(app))
        .toEqual({
          'job mail.send': { count: 1, errors: 0 },
          'job mail.bounce': { count: 1, errors: 1 },
          'job mail.later': { count: 1, errors: 0 },
        })
      await expect.poll(() => queue.getJobCounts()).toMatchObject({ completed: 1, failed: 1, delayed: 1 })
      expect(lineAt((await app.debug('/operations')).operations[0].source)).toContain('function deliver')
      expect(await app.debug('/requests')).toMatchObject({
        requests: [],
        errorGroups: [{ routeKey: 'job mail.bounce' }],
      })
      expect((await app.debug('/queues')).queues).toHaveLength(1)
      const [{ stacktrace }] = await queue.getFailed()
      expect(stacktrace[0]).toContain('deliver')
      expect(stacktrace[0]).not.toContain('devtools-adapter')
    },
  )

  test('the processors of a Bull 4 queue are counted, whether they are added before or after the source', async () => {
    const queue = new Bull('mail', { redis: (await startRedis()).connection })
    onTestFinished(() => queue.close())
    queue.process(async () => 'sent')
    const app = await startApp()
    app.devtools.use(bullmqSource([queue]))
    queue.process('bounce', (_job, done) => done(new Error('bounced')))
    await queue.add({})
    await queue.add('bounce', {})
    await expect
      .poll(() => countsByOperation(app))
      .toEqual({ 'job mail': { count: 1, errors: 0 }, 'job mail.bounce': { count: 1, errors: 1 } })
  })

  test.each(NEST_PLATFORMS.filter(([, platform]) => platform === 'Express'))(
    'a NestJS %d processor is counted without set-up',
    async (_version, _platform, nest) => {
      const { connection } = await startRedis()
      @nest.Processor('mail')
      class Mailer extends nest.WorkerHost {
        async process() {
          fail()
        }
      }
      const imports = [
        nest.BullModule.forRoot({ connection }),
        nest.BullModule.registerQueue({ name: 'mail' }),
      ]
      @nest.Module({ imports, providers: [Mailer] })
      class App {}
      const app = await nest.create(App)
      createDevtools().devtools.attach(app)
      await app.get(nest.getQueueToken('mail')).add('send', {})
      await app.listen(0, '127.0.0.1')
      onTestFinished(() => app.close())
      const client = clientFor(app.getHttpServer())
      await expect.poll(() => countsByOperation(client)).toEqual({ 'job mail.send': { count: 1, errors: 1 } })
      expect(lineAt((await client.debug('/operations')).operations[0].source)).toContain('async process()')
    },
  )

  test('a fleet merges operations beside its requests, also for an instance that has run none', async () => {
    const { connection } = await startRedis()
    async function join() {
      const client = new Redis(connection)
      onTestFinished(() => client.disconnect())
      await once(client, 'ready')
      return { ...(await startApp({ fleet: redisFleet(client) })), client }
    }
    const web = await join()
    const first = await join()
    const second = await join()
    expect(await web.debug('/operations')).toMatchObject({ operations: [], fleet: { merged: true } })
    expect(await web.client.keys('*:operations:*')).toEqual([])

    first.devtools.operation('job', 'send', () => {})
    expect(() => second.devtools.operation('job', 'send', fail)).toThrow()
    await web.request('/status/200')
    await expect.poll(() => countsByOperation(web)).toEqual({ 'job send': { count: 2, errors: 1 } })
    expect(await web.debug('/operations')).toMatchObject({ fleet: { merged: true, instances: 3 } })
    expect(Object.keys((await first.debug('/metrics')).routeLatency)).toEqual(['GET /status/:code'])
    expect(await web.client.zrange('kickscope:v1:{kickscope}:changes', 0, -1)).not.toContain('job send')

    const { text } = await web.request('/_debug/prometheus')
    expect(text).toMatch(/kickscope_operations_total\{kind="job",name="send",outcome="error",fleet="\d+"\} 1/)
    if (promtool) await expectValidMetrics(text)
    expect((await web.request('/_debug/prometheus?scope=instance')).text).not.toContain(
      'kickscope_operations',
    )
  })
})
