import express from 'express'
import { createDevtools, memoryClientFor } from './helpers'

/** Starts an app as in local development. Its `record` runs some work inside a request, and returns what was recorded. */
export function startRecording(options = {}) {
  const { devtools, lines } = createDevtools({ record: true, bodies: true, actions: true, ...options })
  const app = express()
  devtools.attach(app)
  const client = memoryClientFor(app)
  let run
  app.get('/work', (_req, res) => run().finally(() => res.end()))

  async function record(work) {
    let outcome
    run = () => (outcome = Promise.resolve().then(work)).catch(() => {})
    const { headers } = await client.request('/work')
    const id = headers['x-debug-link'].split('id=')[1]
    const { timeline, timeMs } = await client.debug(`/requests/${id}`)
    const spansOf = (wanted) => timeline.filter(({ kind }) => kind === wanted)
    return { id, result: await outcome, timeline, timeMs, spansOf }
  }

  const explain = (id, span) =>
    client.request(`/_debug/requests/${id}/explain?span=${span}`, { method: 'POST' })
  return { ...client, devtools, lines, record, explain }
}
