import { QUERY, type Query } from '../core/kinds/query'
import { disposeAll } from '../util/dispose'
import { isObject } from '../util/values'
import type { Class, Instrumentation } from './instrumentation'
import { around } from './wrap'

const ROWS: Record<string, (result: unknown) => unknown> = {
  run: (result) => isObject(result) && result.changes,
  get: (result) => Number(result !== undefined),
  all: (result) => (result as unknown[]).length,
}

/** It patches the native addon's classes, which covers the statements that were prepared earlier. */
export const SQLITE: Instrumentation = {
  name: 'better-sqlite3',
  package: 'better-sqlite3',
  majors: [12, 12],
  file: /better_sqlite3\.node$/,
  patch({ Statement, Database }: Record<'Statement' | 'Database', Class>, tracer) {
    function run(
      { statement, params }: Query,
      work: () => unknown,
      rowsOf?: (result: unknown) => unknown,
    ): unknown {
      const span = tracer.start(QUERY, { statement, params, dialect: 'sqlite' })
      try {
        const result = work()
        tracer.end(span, { rows: rowsOf?.(result) })
        return result
      } catch (error) {
        tracer.end(span, { error })
        throw error
      }
    }

    return disposeAll(
      ...Object.entries(ROWS).map(([method, rowsOf]) =>
        around<{ source: string }>(tracer, Statement.prototype, method, ({ source }, args, call) =>
          run(
            { statement: source, params: args.length === 1 ? args[0] : args.flat() },
            () => call(args),
            rowsOf,
          ),
        ),
      ),
      around(tracer, Database.prototype, 'exec', (_database, args, call) =>
        typeof args[0] === 'string' ? run({ statement: args[0] }, () => call(args)) : call(args),
      ),
    )
  },
}
