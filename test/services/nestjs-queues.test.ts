import { expect, onTestFinished, test } from 'vitest'
import { NEST_PLATFORMS } from '../fixtures/nest-versions'
import { clientFor, createDevtools } from '../support/helpers'
import { redisServer, startRedis } from '../support/redis'

async function start(nest, imports, setUp) {
  class AppModule {}
  nest.Module({ imports })(AppModule)
  const app = await nest.create(AppModule)
  createDevtools().devtools.attach(app)
  await setUp(app)
  await app.listen(0, '127.0.0.1')
  onTestFinished(() => app.close())
  return clientFor(app.getHttpServer())
}

test.skipIf(!redisServer).each(NEST_PLATFORMS)(
  'on NestJS %d with %s, @nestjs/bullmq queues are found',
  async (_version, _platform, nest) => {
    const { connection } = await startRedis()
    const imports = [nest.BullModule.forRoot({ connection }), nest.BullModule.registerQueue({ name: 'mail' })]
    const app = await start(nest, imports, (app) => app.get(nest.getQueueToken('mail')).add('send', {}))
    expect((await app.debug('/queues')).queues).toMatchObject([{ name: 'mail', waiting: 1, workers: 0 }])
  },
)

test.skipIf(!redisServer).each(NEST_PLATFORMS.filter(([, , nest]) => nest.bull))(
  'on NestJS %d with %s, @nestjs/bull queues are found',
  async (_version, _platform, nest) => {
    const { BullModule, getQueueToken } = nest.bull
    const imports = [
      BullModule.forRoot({ redis: (await startRedis()).connection }),
      BullModule.registerQueue({ name: 'mail' }),
    ]
    const app = await start(nest, imports, (app) => app.get(getQueueToken('mail')).add({}))
    expect((await app.debug('/queues')).queues).toMatchObject([{ name: 'mail', waiting: 1, workers: 0 }])
  },
)
