// Four workers on one port, each replaced when it dies. With REDIS_PORT they are a fleet.
import cluster from 'node:cluster'

if (cluster.isPrimary) {
  cluster.on('listening', ({ process: { pid } }, { port }) => process.send?.({ pid, port }))
  cluster.on('exit', (_worker, _code, signal) => (signal ? cluster.fork() : process.exit(1)))
  process.on('disconnect', () => process.exit())
  for (let count = 0; count < 4; count++) cluster.fork()
} else {
  const { default: express } = await import('express')
  const { Redis } = await import('ioredis')
  const { DevToolsAdapter, redisFleet } = await import('kickscope')
  const port = Number(process.env.REDIS_PORT)
  const fleet = port ? redisFleet(new Redis(port, '127.0.0.1').on('error', () => {})) : undefined
  const app = express()
  DevToolsAdapter({ fleet }).attach(app)
  app.get('/status/:code', (req, res) => res.status(Number(req.params.code)).json({ pid: process.pid }))
  app.listen(Number(process.env.PORT), '127.0.0.1')
}
