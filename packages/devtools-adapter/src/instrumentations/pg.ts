import type { Tracer } from '../core/tracer'
import { disposeAll } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { isObject } from '../util/values'
import type { Class, Instrumentation } from './instrumentation'
import { createPoolWatch } from './pools'
import { around, watchCall, watchCallback, type Call, type Method, type OnOutcome } from './wrap'

interface QueryConfig {
  text?: unknown
  values?: unknown
  callback?: Method
  /** A cursor or a stream has this. It reads for as long as the app likes, and is not recorded. */
  submit?: unknown
}

const poolsOf = memoByObject((tracer: Tracer) => createPoolWatch(tracer, 'pg', 'postgres'))

/** Several statements in one text give a result each. */
const rowsOf = (result: unknown): unknown =>
  ((Array.isArray(result) ? result.at(-1) : result) as { rowCount?: number } | undefined)?.rowCount

function runQuery(tracer: Tracer, client: object, args: unknown[], call: Call): unknown {
  const config: QueryConfig = isObject(args[0]) ? args[0] : { text: args[0] }
  if (typeof config.text !== 'string' || config.submit) return call(args)
  const span = poolsOf(tracer).startQuery(
    client,
    config.text,
    Array.isArray(args[1]) ? args[1] : config.values,
  )
  const end: OnOutcome = (error, result) => tracer.end(span, { error, rows: rowsOf(result) })
  if (typeof config.callback !== 'function' || args.some((arg) => typeof arg === 'function'))
    return watchCall(tracer, args, call, end)
  const callback = { value: watchCallback(tracer, config.callback, end), writable: true }
  return call(args.with(0, Object.create(config, { callback })))
}

export const PG: Instrumentation[] = [
  {
    name: 'pg',
    package: 'pg',
    majors: [8, 8],
    file: /^lib\/(native\/)?client\.js$/,
    patch: ({ prototype }: Class, tracer) =>
      around<object>(tracer, prototype, 'query', (client, args, call) =>
        poolsOf(tracer).runQueryCall(client, args, (given) => runQuery(tracer, client, given, call)),
      ),
  },
  {
    name: 'pg',
    package: 'pg-pool',
    majors: [3, 3],
    file: /^index\.js$/,
    patch: ({ prototype }: Class, tracer) =>
      disposeAll(
        poolsOf(tracer).watchCheckout(prototype, 'connect'),
        around(tracer, prototype, 'query', poolsOf(tracer).runQueryCall),
      ),
  },
]
