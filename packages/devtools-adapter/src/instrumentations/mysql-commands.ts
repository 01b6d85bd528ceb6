// mysql and mysql2 report their commands through this file.
import { errorMonitor, type EventEmitter } from 'node:events'
import type { Planner } from '../core/kinds/plan-source'
import type { Tracer } from '../core/tracer'
import { isObject } from '../util/values'
import { watchFailure } from '../util/watch-failure'
import type { MysqlCall, MysqlServer } from './planners/mysql'
import * as planners from './planners/mysql'
import type { OpenQuery } from './open-query'
import type { PlannerOf, PoolWatch } from './pools'
import { rowsWithFields, type Rows } from './query-details'
import {
  emitInContext,
  onCall,
  ownerOf,
  watchCall,
  watchCallback,
  type Call,
  type Method,
  type OnOutcome,
} from './wrap'

/** This is the app's options object, or a command that a pool has made. */
export interface Command {
  sql?: unknown
  values?: unknown
  namedPlaceholders?: unknown
  /** A command's callback is `onResult` in mysql2, and `_callback` in mysql. */
  onResult?: Method
  _callback?: Method
  /** The command of `statement.execute()` has this in place of `sql`. */
  statement?: { query?: unknown }
}

export const commandIn = ([first]: unknown[]): Command => (isObject(first) ? first : { sql: first })

const hasOneResult = (fields: unknown): boolean =>
  Array.isArray(fields) && fields.every((field) => isObject(field) && !Array.isArray(field))

/** With `nestTables`, a row's keys are not its columns' names, so a secret's alias would not be found. */
function firstRowsOf(result: unknown, fields: unknown): Rows | undefined {
  const found = hasOneResult(fields) ? rowsWithFields(result, fields) : undefined
  const [first] = found?.rows ?? []
  const isNested =
    isObject(first) && !Array.isArray(first) && !found?.columns?.every((name) => String(name) in first)
  return isNested ? undefined : found
}

/** A pool's connections are of a subclass that needs the pool, so the class that defines `ping` is taken. */
function plannerOf(connection: object, call: MysqlCall): Planner {
  const { config } = connection as Pick<MysqlServer, 'config'>
  const server = { Connection: ownerOf(connection, 'ping')?.constructor as MysqlServer['Connection'], config }
  return (request) => planners.explainWithMysql(server, call, request)
}

/** A `CALL`, or a text of several statements, gives a list of results. Only a call with one set of rows has a count. */
function rowsOf(statement: string, result: unknown, fields: unknown): unknown {
  if (!Array.isArray(result)) return isObject(result) && result.affectedRows
  if (hasOneResult(fields)) return result.length
  const [rows] = result as unknown[]
  return /^\s*call\b/i.test(statement) && result.length === 2 && Array.isArray(rows) ? rows.length : undefined
}

export function watchCommand(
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
  const key = command._callback ? '_callback' : 'onResult'
  const hasCallback = typeof command[key] === 'function'
  if (hasCallback) command[key] = watchCallback(tracer, command[key]!, end)
  watchFailure(() => send(args), end)
  if (hasCallback || !emitter) return emitter
  // With no callback, the rows come as events. A stream reads them for as long as the app likes.
  emitInContext(tracer, emitter as unknown as { emit: Method })
  onCall(emitter, 'stream', () => emitter?.once('result', () => query.endEarly()))
  return emitter.once(errorMonitor, (error) => end(error)).once('end', () => end(undefined))
}

/** Returns a function that runs a connection's call as a query. */
export const createQueryRunner =
  (tracer: Tracer, { startQuery }: PoolWatch) =>
  (
    connection: object,
    sql: unknown,
    params: unknown,
    args: unknown[],
    call: Call,
    method: MysqlCall['method'] = 'query',
  ): unknown => {
    if (typeof sql !== 'string') return call(args)
    const { namedPlaceholders } = commandIn(args)
    const plan: PlannerOf = (_pool, setup) => plannerOf(connection, { method, namedPlaceholders, setup })
    const query = startQuery(connection, sql, params, plan)
    return watchCommand(tracer, commandIn(args), args, call, query, (error, result, fields) =>
      query.end(error, rowsOf(sql, result, fields), { readRows: () => firstRowsOf(result, fields) }),
    )
  }
