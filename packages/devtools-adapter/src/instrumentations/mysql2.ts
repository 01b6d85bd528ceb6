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
  onCall,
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

function watchCommand(
  tracer: Tracer,
  command: Command,
  args: unknown[],
  call: Call,
  query: OpenQuery,
  onOutcome: OnOutcome,
): unknown {
  let emitter: EventEmitter | undefined
  const end: OnOutcome = (error, result, fields) => {
    if (!isObject(error) || error.code !== 'PROTOCOL_SEQUENCE_TIMEOUT')
      return onOutcome(error, result, fields)
    // The server goes on with the query that the client has given up.
    query.endEarly(error)
    emitter?.once('end', () => query.end(error))
  }
  const send: Call = (given) => (emitter = call(given) as EventEmitter | undefined)
  if (args.some((arg) => typeof arg === 'function')) return watchCall(tracer, args, send, end)
  const hasCallback = typeof command.onResult === 'function'
  if (hasCallback) command.onResult = watchCallback(tracer, command.onResult!, end)
  watchFailure(() => send(args), end)
  if (hasCallback || !emitter) return emitter
  // With no callback, the rows come as events. A stream reads them for as long as the app likes.
  emitInContext(tracer, emitter as unknown as { emit: Method })
  onCall(emitter, 'stream', () => emitter?.once('result', () => query.endEarly()))
  return emitter.once(errorMonitor, (error) => end(error)).once('end', () => end(undefined))
}

function patchConnection(tracer: Tracer, prototype: object): Dispose {
  const { startQuery } = poolsOf(tracer)
  const commandIn = ([first]: unknown[]): Command => (isObject(first) ? first : { sql: first })

  function run(connection: object, sql: unknown, params: unknown, args: unknown[], call: Call): unknown {
    if (typeof sql !== 'string') return call(args)
    const query = startQuery(connection, sql, params)
    return watchCommand(tracer, commandIn(args), args, call, query, (error, result, fields) =>
      query.end(error, rowsOf(sql, result, fields)),
    )
  }

  /** If both the options and an argument have values, `query` takes the argument's and `execute` the options'. */
  const watchMethod = (method: string): Dispose =>
    around<object>(tracer, prototype, method, (connection, args, call) => {
      const { sql, values } = commandIn(args)
      const given = typeof args[1] === 'function' ? undefined : args[1]
      return run(connection, sql, method === 'query' ? (given ?? values) : (values ?? given), args, call)
    })

  /** Preparing is shown only while it lasts or if it fails, so that a statement counts once for each execution. */
  function runPrepare(connection: object, args: unknown[], call: Call): unknown {
    const { sql } = commandIn(args)
    if (typeof sql !== 'string') return call(args)
    const query = startQuery(connection, sql, undefined)
    return watchCommand(tracer, {}, args, call, query, (error) =>
      error ? query.end(error) : query.discard(),
    )
  }

  function runPrepared(connection: object, args: unknown[], call: Call): unknown {
    const { sql, statement, values } = commandIn(args)
    return run(connection, sql === undefined && statement?.query, values, args, call)
  }

  return disposeAll(
    ...QUERY_METHODS.map(watchMethod),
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
