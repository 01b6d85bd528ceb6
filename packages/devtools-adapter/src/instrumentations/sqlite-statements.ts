// better-sqlite3, libsql and `node:sqlite` have nearly the same interface, and share this file.
import { types } from 'node:util'
import { QUERY, type Query, type QueryResult } from '../core/kinds/query'
import type { Span } from '../core/model'
import type { Tracer } from '../core/tracer'
import { disposeAll, type Dispose } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { clock } from '../util/timers'
import { isObject } from '../util/values'
import { watchFailure } from '../util/watch-failure'
import { around, ownerOf, type Call } from './wrap'

/** This returns the query of a call on a statement, or `undefined` if its text is not known. */
type QueryOf = (statement: never, args: unknown[]) => Query | undefined

export interface SqliteWatch {
  /** Wraps `exec` and `prepare`. */
  database(prototype: object, onPrepared?: (statement: object, text: string) => void): void
  /** Wraps `run`, `get`, `all` and `iterate`. */
  statements(prototype: object, queryOf: QueryOf, changesOf?: typeof knownChanges): void
}

interface Reading {
  span: Span<QueryResult> | undefined
  rows: number
  durationMs: number
}

const isNamed = (arg: unknown): boolean => Object.prototype.toString.call(arg) === '[object Object]'

/** Beside named parameters the others are left out, since their positions would not say which of them is a secret. */
export const sqliteQuery = (statement: unknown, args: unknown[] = []): Query | undefined =>
  typeof statement === 'string'
    ? { statement, params: args.find(isNamed) ?? args.flat(), dialect: 'sqlite' }
    : undefined

/** After a statement of any other kind, SQLite still reports the changes of an earlier one. */
export const knownChanges = (changes: unknown, statement: string): unknown =>
  /^\s*(insert|update|delete|replace)\b/i.test(statement) ? Number(changes) : undefined

/** Passes a result on, and reports it once it is there. Only `libsql/promise` returns promises. */
function whenThere(result: unknown, report: (value: never) => unknown): unknown {
  if (types.isPromise(result)) return result.then((value) => whenThere(value, report))
  report(result as never)
  return result
}

/** The iterators of two copies of a library may share a prototype, which is wrapped only once. */
const readingsOf = memoByObject((_tracer: Tracer) => new WeakMap<object, Reading>())

/** Calls `watch` with the wrappers, and returns the function that removes all that it has installed, now or later. */
export function watchSqlite(tracer: Tracer, watch: (wrap: SqliteWatch) => void): Dispose {
  const undo: Dispose[] = []
  const readings = readingsOf(tracer)
  /** This statement is running. libsql's `all` calls its own `iterate`. */
  let running: object | undefined

  function run(query: Query | undefined, work: () => unknown, rowsOf?: (result: never) => unknown): unknown {
    const span = query && tracer.start(QUERY, query)
    return whenThere(
      watchFailure(work, (error) => tracer.end(span, { error })),
      (result) => tracer.end(span, { rows: span && rowsOf?.(result) }),
    )
  }

  /** SQLite works only while a row is asked for, so the app's time between two rows is left out. */
  function step(iterator: object, args: unknown[], call: Call): unknown {
    const reading = readings.get(iterator)
    if (!reading) return call(args)
    const start = clock()
    function end(error?: unknown): void {
      readings.delete(iterator)
      tracer.end(reading!.span, { error, rows: reading!.rows, durationMs: reading!.durationMs })
    }
    const result = watchFailure(() => call(args), end) as IteratorResult<unknown>
    reading.durationMs += clock() - start
    if (result.done) end()
    else reading.rows++
    return result
  }

  const watchSteps = (owner: object): Dispose[] =>
    ['next', 'return'].map((method) => around(tracer, owner, method, step))
  const watchPrototype = memoByObject((prototype: object) => undo.push(...watchSteps(prototype)))

  const watchIterator = tracer.safely((iterator: object, reading: Reading) => {
    readings.set(iterator, reading)
    const owner = ownerOf(iterator, 'next')!
    if (owner !== iterator) return watchPrototype(owner)
    // libsql's iterator has no `return`, and so would never end if the app leaves its loop early.
    if (!('return' in owner))
      Object.defineProperty(owner, 'return', { value: () => ({ done: true }), configurable: true })
    return watchSteps(owner)
  })

  function iterate(query: Query, work: () => unknown): unknown {
    const span = tracer.start(QUERY, query)
    const start = clock()
    return whenThere(
      watchFailure(work, (error) => tracer.end(span, { error })),
      (iterator) => watchIterator(iterator, { span, rows: 0, durationMs: clock() - start }),
    )
  }

  watch({
    database(prototype, onPrepared) {
      undo.push(
        around(tracer, prototype, 'exec', (_database, args, call) =>
          run(sqliteQuery(args[0]), () => call(args)),
        ),
        // Preparing is shown only if it fails, so that a statement counts once for each execution.
        around(tracer, prototype, 'prepare', (_database, args, call) => {
          const start = clock()
          const query = sqliteQuery(args[0])
          if (!query) return call(args)
          return whenThere(
            watchFailure(
              () => call(args),
              (error) => tracer.end(tracer.start(QUERY, query, { start }), { error }),
            ),
            tracer.safely((statement) => onPrepared?.(statement, query.statement)),
          )
        }),
      )
    },

    statements(prototype, queryOf, changesOf = knownChanges) {
      const rowsOf: Record<string, (result: unknown, statement: string) => unknown> = {
        run: (result, statement) => isObject(result) && changesOf(result.changes, statement),
        get: (result) => Number(result !== undefined),
        all: (result) => Array.isArray(result) && result.length,
      }
      for (const method of ['run', 'get', 'all', 'iterate'])
        undo.push(
          around<object>(tracer, prototype, method, (statement, args, call) => {
            const query = running !== statement && tracer.safely(queryOf)(statement as never, args)
            if (!query) return call(args)
            const outer = running
            const work = (): unknown => call(args)
            running = statement
            try {
              if (method === 'iterate') return iterate(query, work)
              return run(query, work, (result) => rowsOf[method]!(result, query.statement))
            } finally {
              running = outer
            }
          }),
        )
    },
  })
  return () => disposeAll(...undo.splice(0))()
}
