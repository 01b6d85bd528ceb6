import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { awilixSource, bullmqSource, socketIoSource } from 'kickscope'
import { createApp } from './app'
import { createAppContainer } from './container'
import { generateTraffic } from './traffic'
import { createChat, generateChatter } from './chat'
import { NO_REDIS, startJobs } from './jobs'
import { devtools } from './devtools'
import { startPartners } from './partners'
import { startPostgres } from './postgres'
import { startSilentServer } from './silent-server'

const postgres = await startPostgres()
const container = createAppContainer(postgres.pool, await startSilentServer())
devtools.use(awilixSource(container))
const app = createApp(container, await startPartners())
devtools.attach(app)

const stopping = new AbortController()
const server = createServer(app)
const { notificationService } = container.cradle
const io = createChat(server, notificationService)
const jobs = await startJobs(notificationService, postgres.port)
devtools.use(socketIoSource(io), jobs ? bullmqSource([...jobs.queues, ...jobs.workers]) : NO_REDIS)

server.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EADDRINUSE' || process.env.PORT) throw error
  console.log('Port 3000 is taken, so the demo uses a free one. Set PORT to choose.')
  server.listen(0, '127.0.0.1')
})

server.listen(Number(process.env.PORT || 3000), '127.0.0.1', () => {
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  if (process.env.DEMO_TRAFFIC === 'off') return
  generateTraffic(origin, stopping.signal)
  generateChatter(origin, stopping.signal)
})

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  process.once(signal, () => {
    stopping.abort()
    io.close().finally(postgres.stop)
    // A request that hangs would otherwise delay the exit.
    server.closeAllConnections()
    jobs?.stop()
  })
}
