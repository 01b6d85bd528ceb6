// better-sqlite3, libsql and `node:sqlite` have nearly the same interface, and share this file.
import { types } from 'node:util'
import { QUERY, type Query } from '../core/kinds/query'
import type { Tracer } from '../core/tracer'
import { disposeAll, type Dispose } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { clock } from '../util/timers'
import { hasMethods, isObject } from '../util/values'
import { watchFailure } from '../util/watch-failure'
import { rowsWithFields, type Rows } from './query-details'
import { startSqliteQuery, type EndSqliteQuery, type SqliteCall } from './sqlite-queries'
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
  end: EndSqliteQuery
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

/** This leads from a statement to its database, for the drivers whose statements do not. */
const databases = new WeakMap<object, object>()

/** In better-sqlite3, `exec` runs on the addon's own object, which a database holds under a symbol. */
export const nativeOf = memoByObject((database: object): object => {
  const held = Object.getOwnPropertySymbols(database).map((key): unknown => Reflect.get(database, key))
  return (held.find((each) => hasMethods(each, 'exec')) as object | undefined) ?? database
})

function callOn(statement: { database?: object }, query: Query, args: unknown[]): SqliteCall {
  const database = statement.database ?? databases.get(statement)
  return { query, args, database, connection: database && nativeOf(database) }
}

/** With `raw` or `pluck`, a row has no keys, and only the statement knows its columns. */
function firstRowsOf(statement: { columns?(): unknown }, rows: unknown): Rows | undefined {
  const [first] = Array.isArray(rows) ? (rows as unknown[]) : []
  if (first === undefined) return undefined
  if (isNamed(first)) return rowsWithFields(rows, undefined)
  const found = rowsWithFields(rows, statement.columns?.())
  return found && !Array.isArray(first) ? { ...found, columns: found.columns?.slice(0, 1) } : found
}

/** The iterators of two copies of a library may share a prototype, which is wrapped only once. */
const readingsOf = memoByObject((_tracer: Tracer) => new WeakMap<object, Reading>())

/** Calls `watch` with the wrappers, and returns the function that removes all that it has installed, now or later. */
export function watchSqlite(tracer: Tracer, watch: (wrap: SqliteWatch) => void): Dispose {
  const undo: Dispose[] = []
  const readings = readingsOf(tracer)
  /** This statement is running. libsql's `all` calls its own `iterate`. */
  let running: object | undefined

  function run(
    call: SqliteCall,
    work: () => unknown,
    onResult: (end: EndSqliteQuery, result: never) => void,
  ): unknown {
    const end = startSqliteQuery(tracer, call)
    return whenThere(
      watchFailure(work, (error) => end({ error })),
      (result) => onResult(end, result),
    )
  }

  /** SQLite works only while a row is asked for, so the app's time between two rows is left out. */
  function step(iterator: object, args: unknown[], call: Call): unknown {
    const reading = readings.get(iterator)
    if (!reading) return call(args)
    const start = clock()
    function end(error?: unknown): void {
      readings.delete(iterator)
      reading!.end({ error, rows: reading!.rows, durationMs: reading!.durationMs })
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

  function iterate(call: SqliteCall, work: () => unknown): unknown {
    let start = 0
    function timed(): unknown {
      start = clock()
      return work()
    }
    return run(call, timed, (end, iterator) =>
      watchIterator(iterator, { end, rows: 0, durationMs: clock() - start }),
    )
  }

  watch({
    database(prototype, onPrepared) {
      undo.push(
        around(tracer, prototype, 'exec', (database: object, args, call) => {
          const query = sqliteQuery(args[0])
          if (!query) return call(args)
          // A script has no plan, so only its connection matters.
          const own = { query, database: undefined, connection: nativeOf(database) }
          return run(
            own,
            () => call(args),
            (end) => end({}),
          )
        }),
        // Preparing is shown only if it fails, so that a statement counts once for each execution.
        around(tracer, prototype, 'prepare', (database: object, args, call) => {
          const start = clock()
          const query = sqliteQuery(args[0])
          if (!query) return call(args)
          return whenThere(
            watchFailure(
              () => call(args),
              (error) => tracer.end(tracer.start(QUERY, query, { start }), { error }),
            ),
            tracer.safely((statement: object) => {
              databases.set(statement, database)
              onPrepared?.(statement, query.statement)
            }),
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
              const own = callOn(statement, query, args)
              if (method === 'iterate') return iterate(own, work)
              return run(own, work, (end, result) =>
                end({ rows: rowsOf[method]!(result, query.statement) }, () =>
                  firstRowsOf(statement, method === 'get' ? [result] : result),
                ),
              )
            } finally {
              running = outer
            }
          }),
        )
    },
  })
  return () => disposeAll(...undo.splice(0))()
}
