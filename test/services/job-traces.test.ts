import { expect, onTestFinished, test } from 'vitest'
import { CLI, createProject } from '../support/project.mjs'
import { redisServer, spawnRedis } from '../support/redis-process.mjs'

const LIBRARIES = {
  BullMQ: (connection) => ({
    queue: `new (require('bullmq').Queue)('invoices', { connection: ${connection} })`,
    worker: `new (require('bullmq').Worker)('invoices', handle, { connection: ${connection} })`,
  }),
  Bull: (connection) => ({
    queue: `new (require('bull'))('bills', { redis: ${connection} })`,
    worker: `new (require('bull'))('bills', { redis: ${connection} }).process('print', handle)`,
  }),
}

test.skipIf(!redisServer).each(Object.keys(LIBRARIES))(
  'a %s job is missing from its trace until a worker without a server has run it',
  async (library) => {
    const redis = await spawnRedis()
    onTestFinished(() => redis.stop())
    const { queue, worker } = LIBRARIES[library](JSON.stringify(redis.connection))
    const project = createProject(
      {
        'api.cjs': `const queue = ${queue}
        require('express')().get('/bill', async (req, res) => res.json((await queue.add('print', { order: 7 })).id)).listen(0, '127.0.0.1')`,
        'worker.cjs': `async function handle(job) {
          console.log('got', JSON.stringify(job.data))
          throw new Error('no paper')
        }
        ${worker}`,
      },
      onTestFinished,
    )
    const start = (file) => project.start([CLI, 'run', '--', process.execPath, file])
    const api = await start('api.cjs').app()
    await api.call('/bill')
    const [{ id, traceId }] = (await api.debug('/requests')).requests
    const adding = (await api.debug(`/requests/${id}`)).timeline.find(({ name }) =>
      name.startsWith('Add to the queue'),
    )
    const link = { name: expect.stringMatching(/\.print$/), parentId: id, parentSpanId: adding.id }
    expect(await api.debug(`/traces/${traceId}`)).toMatchObject({ activities: [{ id }], missing: [link] })

    const working = start('worker.cjs')
    await expect
      .poll(() => api.debug(`/traces/${traceId}`))
      .toMatchObject({
        activities: [{ id }, { ...link, process: 'shop (worker.cjs)', failed: true }],
        missing: [],
      })
    expect(working.output()).toBe('got {"order":7}\n')

    const [, { run, url, calls }] = (await api.debug('/processes')).processes
    expect({ url, kinds: calls.map(({ kind }) => kind) }).toEqual({
      url: undefined,
      kinds: expect.arrayContaining(['worker']),
    })
    const { requests } = await api.debug(`/processes/${run}/requests?kind=all`)
    expect(requests).toMatchObject([{ kind: 'job', error: { message: 'no paper' } }])
    expect((await api.debug(`/traces/${requests[0].traceId}`)).activities[0].id).toBe(id)
  },
)

test.skipIf(!redisServer)(
  'a job joins its trace although the queue answers long after the response',
  async () => {
    const redis = await spawnRedis()
    onTestFinished(() => redis.stop())
    const { queue } = LIBRARIES.BullMQ(JSON.stringify(redis.connection))
    const app = `const queue = ${queue}
    require('express')().get('/bill', (req, res) => { queue.add('print', {}); res.end() }).listen(0, '127.0.0.1')`
    const api = await createProject({ 'api.cjs': app }, onTestFinished)
      .start([CLI, 'run', '--', process.execPath, 'api.cjs'])
      .app()
    redis.signal('SIGSTOP')
    await api.call('/bill')
    const [{ id, traceId }] = (await api.debug('/requests')).requests
    const fromFile = (path) => api.debug(`/processes/${id.split('-')[0]}${path}`)
    await expect.poll(() => fromFile('/requests')).toMatchObject({ requests: [{ id, addedJobs: [] }] })

    redis.signal('SIGCONT')
    await expect
      .poll(() => api.debug(`/traces/${traceId}`))
      .toMatchObject({ missing: [{ name: 'invoices.print' }] })
    await expect
      .poll(() => fromFile('/requests'))
      .toMatchObject({ requests: [{ addedJobs: [{ jobId: 'invoices:1' }] }] })
    expect((await api.debug('/processes')).processes[0].calls).toContainEqual({
      kind: 'queue',
      target: 'invoices',
      count: 1,
    })
  },
)
