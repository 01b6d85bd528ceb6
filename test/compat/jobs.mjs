import { once } from 'node:events'
import { Queue, Worker } from 'bullmq'
import express from 'express'
import { noteShape } from './endpoints.mjs'

/** Fails one BullMQ job, and reads the endpoints that list and retry it. */
export async function readJobs({ DevToolsAdapter, bullmqSource }, connection) {
  const queue = new Queue('mail', { connection })
  const worker = new Worker('mail', () => Promise.reject(new Error('no such address')), { connection })
  const failed = once(worker, 'failed')
  const job = await queue.add('welcome', { to: 'ada' })
  await failed
  await worker.close()

  const app = express()
  const options = { logger: false, actions: true, secret: 'compat', adapters: [bullmqSource([queue])] }
  const devtools = DevToolsAdapter(options).attach(app)
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  const found = {}
  for (const [method, path] of [
    ['GET', '/queues/mail/jobs?state=failed'],
    ['POST', `/queues/mail/jobs/${job.id}/retry`],
  ]) {
    const url = `http://127.0.0.1:${server.address().port}/_debug${path}`
    const response = await fetch(url, { method, headers: { 'x-devtools-token': 'compat' } })
    noteShape(found, `${method} ${path} ${response.status}`, await response.json())
  }
  devtools.shutdown()
  server.close().closeAllConnections()
  await queue.close()
  return found
}
