import { spawn } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { Queue, Worker } from 'bullmq'
import type { Source } from 'kickscope'
import { startRedis } from './redis'
import type { NotificationService } from './services/notification-service'

export interface Jobs {
  queues: Queue[]
  workers: Worker[]
  stop(): Promise<void>
}

/** This source explains the missing queues in the dashboard when Redis is not installed. */
export const NO_REDIS: Source = {
  name: 'bullmq',
  queueStats: () => [
    {
      name: 'emails',
      error:
        'The demo\'s queues need redis-server on PATH. Get it with "sudo apt-get install redis-server" or "brew install redis", then start the demo again.',
    },
  ],
}

async function sendEmail(): Promise<void> {
  await sleep(200 + Math.random() * 400)
  if (Math.random() < 0.2) throw new Error('The mail server refused the message')
}

/** The preload is what `kickscope run` would add. The child is detached so that Ctrl+C reaches only the demo. */
function startSearchWorker(redisPort: number, postgresPort: number): () => void {
  const file = fileURLToPath(new URL('worker.ts', import.meta.url))
  const child = spawn(
    process.execPath,
    ['--require', 'kickscope/register', '--import', 'tsx', file, String(redisPort), String(postgresPort)],
    { stdio: ['pipe', 'inherit', 'inherit'], detached: true },
  )
  return () => child.stdin.end()
}

export async function startJobs(
  notifications: NotificationService,
  postgresPort: number,
): Promise<Jobs | undefined> {
  const redis = await startRedis()
  if (!redis) return undefined
  const { connection } = redis
  const defaultJobOptions = { attempts: 2, backoff: 5000, removeOnComplete: 1000, removeOnFail: 100 }
  const emails = new Queue('emails', { connection, defaultJobOptions })
  // This queue has no worker on purpose, so that the dashboard shows that finding.
  const exports = new Queue('exports', { connection })
  const search = new Queue('search', { connection, defaultJobOptions })
  const stopSearchWorker = startSearchWorker(connection.port, postgresPort)
  const worker = new Worker('emails', sendEmail, { connection })

  await exports.addBulk([1, 2, 3].map((projectId) => ({ name: 'csv', data: { projectId } })))
  notifications.on('notice', (message) => {
    emails
      .add('notice', { message })
      .catch((error: Error) => console.warn(`No email was queued: ${error.message}`))
  })
  notifications.on('comment', (taskId) => {
    search
      .add('index', { taskId })
      .catch((error: Error) => console.warn(`No task was indexed: ${error.message}`))
  })

  return {
    queues: [emails, exports, search],
    workers: [worker],
    async stop() {
      stopSearchWorker()
      await Promise.all([worker.close(), emails.close(), exports.close(), search.close()])
      redis.stop()
    },
  }
}
