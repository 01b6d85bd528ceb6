import { QUERY } from '../core/kinds/query'
import { onTraced } from './channel'
import type { ChannelSubscriber } from './instrumentation'

/** postgres.js 4 publishes this. Its times are readings of `performance.now()`. */
interface Message {
  query: string | null
  parameters?: unknown[]
  count: number | null
  queued: number
  sent: number | null
}

export const subscribeToPostgresJs: ChannelSubscriber = (tracer, markUsed) =>
  onTraced<Message>(tracer, 'postgres:query', (message) => {
    markUsed()
    if (!message.query || message.query.includes('typarray')) return undefined
    const query = { statement: message.query, dialect: 'postgres' } as const
    // The query starts in a microtask of its own, which has none of the app's frames.
    const span = tracer.start(QUERY, query, { callers: [] })
    return (error) => {
      const { parameters: params, count: rows, queued, sent } = message
      tracer.end(span, { ...query, params, rows, error, waitMs: sent ? sent - queued : undefined })
    }
  })
