import type { Planner } from '../core/kinds/plan-source'
import type { Tracer } from '../core/tracer'
import { disposeAll } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { replaceMethod } from '../util/patch'
import { clock } from '../util/timers'
import { hasMethods, isObject } from '../util/values'
import type { Class, Instrumentation } from './instrumentation'
import type { OpenQuery, QueryAnswer } from './open-query'
import type { PgServer } from './planners/postgres'
import * as planners from './planners/postgres'
import { createPoolWatch } from './pools'
import { rowsWithFields } from './query-details'
import {
  classOf,
  emitInContext,
  onCall,
  watchCall,
  watchCallback,
  type Call,
  type Method,
  type OnOutcome,
} from './wrap'

interface QueryConfig {
  text?: unknown
  /** A prepared statement may be given by its name alone. */
  name?: unknown
  values?: unknown
  callback?: Method
  /** A `Query`, a pg-cursor and a pg-query-stream have this, and handle the server's messages themselves. */
  submit?: unknown
  /** A pg-query-stream reads through this cursor. */
  cursor?: QueryConfig
}

interface Reader {
  read?: Method
  emit?: Method
  /** Only a cursor has this, by which it asks for a batch. */
  _getRows?: Method
  _result?: unknown
  _results?: unknown
}

interface Client {
  connectionParameters?: object
  connection?: {
    parsedStatements?: Record<string, unknown>
    once(event: string, listener: () => void): unknown
  }
}

const poolsOf = memoByObject((tracer: Tracer) => createPoolWatch(tracer, 'pg', 'postgres'))

/** Several statements in one text give a result each. */
const lastOf = (result: unknown): Record<string, unknown> | undefined =>
  (Array.isArray(result) ? result.at(-1) : result) as Record<string, unknown> | undefined

const rowsOf = (result: unknown): unknown => lastOf(result)?.rowCount

function answerOf(result: unknown): QueryAnswer {
  const { rows, fields, command } = lastOf(result) ?? {}
  return { command, readRows: () => rowsWithFields(rows, fields) }
}

const createPlanner =
  (server: PgServer, setup?: string): Planner =>
  (request) =>
    planners.explainWithPg(server, request, setup)

/** The queries of one pool share a planner, unless they have chosen a schema. */
const sharedPlanners = new WeakMap<object, Planner>()

/** A pool's options are preferred, since only they have a custom `stream`. */
function plannerOf(
  client: Client,
  pool: { options?: object } | undefined,
  setup: string | undefined,
): Planner | undefined {
  const options = pool?.options ?? client.connectionParameters
  const shared = options && !setup ? sharedPlanners.get(options) : undefined
  if (shared || !options) return shared
  const planner = createPlanner({ Client: client.constructor as PgServer['Client'], options }, setup)
  if (!setup) sharedPlanners.set(options, planner)
  return planner
}

const withCallbacksInContext = (tracer: Tracer, args: unknown[]): unknown[] =>
  args.map((arg) => (typeof arg === 'function' ? watchCallback(tracer, arg as Method) : arg))

/**
 * A cursor is read for as long as the app likes, so only the time in which the server owes an answer counts. This
 * fits pg-cursor 2, and returns the function that ends the query.
 */
function watchCursor(submittable: QueryConfig, cursor: Reader, query: OpenQuery): OpenQuery['end'] {
  let rows = 0
  let owed = 0
  let since = 0
  let durationMs = 0
  let isFirstBatch = true
  function owe(change: number): void {
    const now = clock()
    if (owed > 0) durationMs += now - since
    since = now
    owed += change
  }
  onCall(submittable, 'submit', () => owe(1))
  onCall(submittable, 'handleRowDescription', () => owe(-1))
  onCall(cursor, '_getRows', () => owe(1))
  onCall(submittable, 'handleDataRow', () => rows++)
  onCall(submittable, 'handlePortalSuspended', () => {
    owe(-1)
    if (isFirstBatch) query.answer()
    isFirstBatch = false
  })
  return (error, lastBatch) => {
    owe(0)
    // The server counts only the last batch, or the changes of a statement that returns no rows.
    query.end(error, error ? undefined : rows || (lastBatch ?? 0), { durationMs: durationMs || undefined })
  }
}

function watchSubmittable(tracer: Tracer, submittable: QueryConfig, query: OpenQuery): void {
  const reader = (submittable.cursor ?? submittable) as Reader
  const { read, emit } = reader
  const end = reader._getRows ? watchCursor(submittable, reader, query) : query.end.bind(query)
  onCall(submittable, 'handleError', (error) => end(error))
  onCall(submittable, 'handleReadyForQuery', () => end(undefined, rowsOf(reader._results ?? reader._result)))
  if (submittable.callback) submittable.callback = watchCallback(tracer, submittable.callback)
  if (emit) emitInContext(tracer, reader as { emit: Method })
  if (read)
    replaceMethod(reader, 'read', (...args) => read.apply(reader, withCallbacksInContext(tracer, args)))
}

function runQuery(tracer: Tracer, client: Client, args: unknown[], call: Call): unknown {
  const config: QueryConfig = isObject(args[0]) ? args[0] : { text: args[0] }
  const {
    name,
    text = client.connection?.parsedStatements?.[String(name)],
    values,
  } = config.submit && config.cursor ? config.cursor : config
  if (typeof text !== 'string') return call(args)
  const query = poolsOf(tracer).startQuery(
    client,
    text,
    Array.isArray(args[1]) ? args[1] : values,
    (pool, setup) => plannerOf(client, pool, setup),
  )
  if (config.submit) {
    tracer.safely(watchSubmittable)(tracer, config, query)
    return call(withCallbacksInContext(tracer, args))
  }
  const end: OnOutcome = (error, result) => {
    if (!isObject(error) || error.message !== 'Query read timeout')
      return query.end(error, rowsOf(result), answerOf(result))
    // The server goes on with the query that the client has given up.
    query.endEarly(error)
    client.connection?.once('readyForQuery', () => query.end(error))
  }
  if (typeof config.callback !== 'function' || args.some((arg) => typeof arg === 'function'))
    return watchCall(tracer, args, call, end)
  const callback = { value: watchCallback(tracer, config.callback, end), writable: true }
  return call(args.with(0, Object.create(config, { callback })))
}

const isPg = (module: object): boolean => hasMethods(module, 'Client', 'Pool', 'Query')

export const PG: Instrumentation[] = [
  {
    name: 'pg',
    package: 'pg',
    majors: [8, 8],
    file: /^lib\/(native\/)?client\.js$/,
    pick: (module) => (isPg(module) ? module.Client : undefined),
    patch: ({ prototype }: Class, tracer) =>
      poolsOf(tracer).watchQueryCalls(prototype, 'query', (client, args, call) =>
        runQuery(tracer, client, args, call),
      ),
  },
  {
    name: 'pg',
    package: 'pg-pool',
    majors: [3, 3],
    file: /^index\.js$/,
    pick: (module) => (isPg(module) ? classOf(module.Pool?.prototype, 'connect') : undefined),
    patch: ({ prototype }: Class, tracer) =>
      disposeAll(
        poolsOf(tracer).watchCheckout(prototype, 'connect'),
        poolsOf(tracer).watchQueryCalls(prototype, 'query'),
      ),
  },
]
