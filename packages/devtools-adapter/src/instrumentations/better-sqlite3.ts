import { QUERY, type Query, type QueryResult } from '../core/kinds/query'
import type { Span } from '../core/model'
import type { Tracer } from '../core/tracer'
import { disposeAll, type Dispose } from '../util/dispose'
import { clock } from '../util/timers'
import { isObject } from '../util/values'
import { watchFailure } from '../util/watch-failure'
import type { Class, Instrumentation } from './instrumentation'
import { around, type Call } from './wrap'

type Addon = Record<'Statement' | 'StatementIterator' | 'Database', Class>

const ROWS: Record<string, (result: unknown) => unknown> = {
  run: (result) => isObject(result) && result.changes,
  get: (result) => Number(result !== undefined),
  all: (result) => (result as unknown[]).length,
}

const queryOf = (statement: string, args: unknown[] = []): Query => ({
  statement,
  params: args.length === 1 ? args[0] : args.flat(),
  dialect: 'sqlite',
})

/** SQLite works only while a row is asked for, so the app's time between two rows is left out. */
function watchIterators(tracer: Tracer, { Statement, StatementIterator }: Addon): Dispose {
  const open = new WeakMap<
    object,
    { span: Span<QueryResult> | undefined; rows: number; durationMs: number }
  >()

  function step(iterator: object, args: unknown[], call: Call): unknown {
    const state = open.get(iterator)
    if (!state) return call(args)
    const start = clock()
    function end(error?: unknown): void {
      open.delete(iterator)
      tracer.end(state!.span, { error, rows: state!.rows, durationMs: state!.durationMs })
    }
    const result = watchFailure(() => call(args), end) as IteratorResult<unknown>
    state.durationMs += clock() - start
    if (result.done) end()
    else state.rows++
    return result
  }

  return disposeAll(
    around<{ source: string }>(tracer, Statement.prototype, 'iterate', ({ source }, args, call) => {
      const span = tracer.start(QUERY, queryOf(source, args))
      const iterator = watchFailure(
        () => call(args),
        (error) => tracer.end(span, { error }),
      ) as object
      open.set(iterator, { span, rows: 0, durationMs: 0 })
      return iterator
    }),
    ...['next', 'return'].map((method) => around(tracer, StatementIterator.prototype, method, step)),
  )
}

/** It patches the native addon's classes, which covers the statements that were prepared earlier. */
export const SQLITE: Instrumentation = {
  name: 'better-sqlite3',
  package: 'better-sqlite3',
  majors: [12, 13],
  file: /(better_sqlite3|^prebuilds\/[\w-]+)\.node$/,
  patch(addon: Addon, tracer) {
    const { Statement, Database } = addon

    function run(query: Query, work: () => unknown, rowsOf?: (result: unknown) => unknown): unknown {
      const span = tracer.start(QUERY, query)
      const result = watchFailure(work, (error) => tracer.end(span, { error }))
      tracer.end(span, { rows: rowsOf?.(result) })
      return result
    }

    return disposeAll(
      ...Object.entries(ROWS).map(([method, rowsOf]) =>
        around<{ source: string }>(tracer, Statement.prototype, method, ({ source }, args, call) =>
          run(queryOf(source, args), () => call(args), rowsOf),
        ),
      ),
      around(tracer, Database.prototype, 'exec', (_database, args, call) =>
        typeof args[0] === 'string' ? run(queryOf(args[0]), () => call(args)) : call(args),
      ),
      // Preparing is shown only if it fails, so that a statement counts once for each execution.
      around(tracer, Database.prototype, 'prepare', (_database, args, call) => {
        const start = clock()
        return watchFailure(
          () => call(args),
          (error) => tracer.end(tracer.start(QUERY, queryOf(String(args[0])), { start }), { error }),
        )
      }),
      watchIterators(tracer, addon),
    )
  },
}
