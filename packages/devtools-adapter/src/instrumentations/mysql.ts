import { errorMonitor, type EventEmitter } from 'node:events'
import type { Tracer } from '../core/tracer'
import { disposeAll, type Dispose } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { isObject } from '../util/values'
import { watchFailure } from '../util/watch-failure'
import type { Class, Instrumentation } from './instrumentation'
import { createPoolWatch, type OpenQuery } from './pools'
import {
  around,
  emitInContext,
  watchCall,
  watchCallback,
  type Call,
  type Method,
  type OnOutcome,
} from './wrap'

/** This is the app's options object, or a command that a pool has made. */
interface Command {
  sql?: unknown
  values?: unknown
  onResult?: Method
  /** The command of `statement.execute()` has this in place of `sql`. */
  statement?: { query?: unknown }
}

const MYSQL2: Pick<Instrumentation, 'name' | 'package' | 'majors'> = {
  name: 'mysql2',
  package: 'mysql2',
  majors: [3, 3],
}
const QUERY_METHODS = ['query', 'execute']

const poolsOf = memoByObject((tracer: Tracer) => createPoolWatch(tracer, 'mysql2', 'mysql'))

/** A `CALL`, or a text of several statements, gives a list of results. Only a call with one set of rows has a count. */
function rowsOf(statement: string, result: unknown, fields: unknown): unknown {
  if (!Array.isArray(result)) return isObject(result) && result.affectedRows
  const hasOneResult =
    Array.isArray(fields) && fields.every((field) => isObject(field) && !Array.isArray(field))
  if (hasOneResult) return result.length
  const [rows] = result as unknown[]
  return /^\s*call\b/i.test(statement) && result.length === 2 && Array.isArray(rows) ? rows.length : undefined
}

/** From version 3.11 the methods are in the `base` folder, and the files beside it only inherit them. */
const defines = (prototype: object | undefined, method: string): prototype is object =>
  prototype !== undefined && Object.hasOwn(prototype, method)

const endWithRows =
  (query: OpenQuery, statement: string): OnOutcome =>
  (error, result, fields) =>
    query.end(error, rowsOf(statement, result, fields))

function watchCommand(
  tracer: Tracer,
  command: Command,
  args: unknown[],
  call: Call,
  end: OnOutcome,
): unknown {
  if (args.some((arg) => typeof arg === 'function')) return watchCall(tracer, args, call, end)
  const hasCallback = typeof command.onResult === 'function'
  if (hasCallback) command.onResult = watchCallback(tracer, command.onResult!, end)
  // With no callback, the rows come as events.
  const emitter = watchFailure(() => call(args), end) as EventEmitter | undefined
  if (hasCallback || !emitter) return emitter
  emitInContext(tracer, emitter as unknown as { emit: Method })
  return emitter.once(errorMonitor, (error) => end(error)).once('end', () => end(undefined))
}

function patchConnection(tracer: Tracer, prototype: object): Dispose {
  const { startQuery } = poolsOf(tracer)
  const commandIn = ([first]: unknown[]): Command => (isObject(first) ? first : { sql: first })

  function runQuery(connection: object, args: unknown[], call: Call): unknown {
    const command = commandIn(args)
    const { sql } = command
    if (typeof sql !== 'string') return call(args)
    const params = args[1] !== undefined && typeof args[1] !== 'function' ? args[1] : command.values
    return watchCommand(tracer, command, args, call, endWithRows(startQuery(connection, sql, params), sql))
  }

  /** Preparing is shown only while it lasts or if it fails, so that a statement counts once for each execution. */
  function runPrepare(connection: object, args: unknown[], call: Call): unknown {
    const { sql } = commandIn(args)
    if (typeof sql !== 'string') return call(args)
    const query = startQuery(connection, sql, undefined)
    return watchCommand(tracer, {}, args, call, (error) => (error ? query.end(error) : query.discard()))
  }

  function runPrepared(connection: object, args: unknown[], call: Call): unknown {
    const command = commandIn(args)
    const sql = command.sql === undefined && command.statement?.query
    if (typeof sql !== 'string') return call(args)
    return watchCommand(
      tracer,
      command,
      args,
      call,
      endWithRows(startQuery(connection, sql, command.values), sql),
    )
  }

  return disposeAll(
    ...QUERY_METHODS.map((method) => around(tracer, prototype, method, runQuery)),
    around(tracer, prototype, 'prepare', runPrepare),
    around(tracer, prototype, 'addCommand', runPrepared),
  )
}

const watchQueryCalls = (tracer: Tracer, prototype: object): Dispose =>
  disposeAll(
    ...QUERY_METHODS.map((method) => around(tracer, prototype, method, poolsOf(tracer).runQueryCall)),
  )

export const MYSQL: Instrumentation[] = [
  {
    ...MYSQL2,
    file: /^lib\/(base\/)?connection\.js$/,
    patch: ({ prototype }: Partial<Class>, tracer) =>
      defines(prototype, 'query') ? patchConnection(tracer, prototype) : undefined,
  },
  {
    ...MYSQL2,
    file: /^lib\/(base\/)?pool\.js$/,
    patch: ({ prototype }: Partial<Class>, tracer) =>
      defines(prototype, 'getConnection')
        ? disposeAll(
            poolsOf(tracer).watchCheckout(prototype, 'getConnection'),
            watchQueryCalls(tracer, prototype),
          )
        : undefined,
  },
  {
    ...MYSQL2,
    file: /^lib\/promise\/(pool|connection)\.js$/,
    patch: ({ prototype }: Partial<Class>, tracer) => prototype && watchQueryCalls(tracer, prototype),
  },
]
