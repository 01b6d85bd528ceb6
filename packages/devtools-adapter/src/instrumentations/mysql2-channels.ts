// mysql2 has these channels from version 3.20.
import { channel } from 'node:diagnostics_channel'
import { QUERY } from '../core/kinds/query'
import type { Span } from '../core/model'
import type { Tracer } from '../core/tracer'
import { disposeAll, type Dispose } from '../util/dispose'
import { isObject } from '../util/values'
import { onChannel, onTraced } from './channel'

/** A channel has a result without its fields, so a list that may hold several results gets no count. */
function rowsOf(statement: string, result: unknown): unknown {
  if (!Array.isArray(result)) return isObject(result) && result.affectedRows
  return /^\s*call\b|;\s*\S/i.test(statement) ? undefined : result.length
}

export function subscribeToMysql2(tracer: Tracer, markUsed: () => void): Dispose {
  const parents = new WeakMap<object, Span | undefined>()

  /** A callback would otherwise run under no request, or under the one that freed a pool's connection. */
  const keepContext = (name: string): Dispose =>
    disposeAll(
      onChannel(`tracing:mysql2:${name}:start`, (message: object) => parents.set(message, tracer.current())),
      tracer.bind(channel(`tracing:mysql2:${name}:asyncStart`), (message) =>
        parents.has(message) ? parents.get(message) : tracer.current(),
      ),
    )

  const watch = (name: string): Dispose =>
    onTraced<{ query: string; values?: unknown }>(
      tracer,
      `mysql2:${name}`,
      ({ query: statement, values }) => {
        markUsed()
        // `query` has already written its values into the text.
        const params = name === 'execute' ? values : undefined
        const span = tracer.start(QUERY, { statement, params, dialect: 'mysql' })
        return (error, result) => tracer.end(span, { error, rows: rowsOf(statement, result) })
      },
    )

  return disposeAll(
    ...['query', 'execute'].map(watch),
    ...['query', 'execute', 'pool:connect'].map(keepContext),
  )
}
