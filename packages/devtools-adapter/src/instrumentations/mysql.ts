import { errorMonitor, type EventEmitter } from 'node:events'
import type { Tracer } from '../core/tracer'
import { disposeAll, type Dispose } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { isObject } from '../util/values'
import type { Class, Instrumentation } from './instrumentation'
import { createPoolWatch } from './pools'
import { around, watchCall, watchCallback, type Call, type Method, type OnOutcome } from './wrap'

/** This is the app's options object, or a command that a pool has made. */
interface Command {
  sql?: unknown
  values?: unknown
  onResult?: Method
}

const MYSQL2: Pick<Instrumentation, 'name' | 'package' | 'majors'> = {
  name: 'mysql2',
  package: 'mysql2',
  majors: [3, 3],
}
const QUERY_METHODS = ['query', 'execute']

const poolsOf = memoByObject((tracer: Tracer) => createPoolWatch(tracer, 'mysql2', 'mysql'))

/** A `CALL`, or a text of several statements, gives a list of results. Its length is no count of rows. */
function rowsOf(result: unknown, fields: unknown): unknown {
  if (!Array.isArray(result)) return isObject(result) && result.affectedRows
  const hasOneResult =
    Array.isArray(fields) && fields.every((field) => isObject(field) && !Array.isArray(field))
  return hasOneResult ? result.length : undefined
}

/** From version 3.11 the methods are in the `base` folder, and the files beside it only inherit them. */
const defines = (prototype: object | undefined, method: string): prototype is object =>
  prototype !== undefined && Object.hasOwn(prototype, method)

function runQuery(tracer: Tracer, connection: object, args: unknown[], call: Call): unknown {
  const command: Command = isObject(args[0]) ? args[0] : { sql: args[0] }
  if (typeof command.sql !== 'string') return call(args)
  const params = args[1] !== undefined && typeof args[1] !== 'function' ? args[1] : command.values
  const span = poolsOf(tracer).startQuery(connection, command.sql, params)
  const end: OnOutcome = (error, result, fields) => tracer.end(span, { error, rows: rowsOf(result, fields) })
  if (args.some((arg) => typeof arg === 'function')) return watchCall(tracer, args, call, end)
  if (typeof command.onResult === 'function') {
    command.onResult = watchCallback(tracer, command.onResult, end)
    return call(args)
  }
  // With no callback, the rows come as events.
  const emitter = call(args) as EventEmitter | undefined
  emitter?.once(errorMonitor, (error) => end(error)).once('end', () => end(undefined))
  return emitter
}

const watchQueryCalls = (tracer: Tracer, prototype: object): Dispose =>
  disposeAll(
    ...QUERY_METHODS.map((method) => around(tracer, prototype, method, poolsOf(tracer).runQueryCall)),
  )

export const MYSQL: Instrumentation[] = [
  {
    ...MYSQL2,
    file: /^lib\/(base\/)?connection\.js$/,
    patch({ prototype }: Partial<Class>, tracer) {
      if (!defines(prototype, 'query')) return undefined
      const watch = (method: string): Dispose =>
        around<object>(tracer, prototype, method, (self, args, call) => runQuery(tracer, self, args, call))
      return disposeAll(...QUERY_METHODS.map(watch))
    },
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
