// This file gives a MongoDB call what its plan, its first documents and its transaction need.
import type { Planner, PlanSource } from '../core/kinds/plan-source'
import type { Tracer } from '../core/tracer'
import { disposeAll, type Dispose } from '../util/dispose'
import { bySymbol, hasMethods, isObject } from '../util/values'
import { QUERY_ARGUMENTS } from './mongo-calls'
import type { MongoClient, MongoTarget } from './planners/mongodb'
import * as planners from './planners/mongodb'
import { planSourceOf, type Rows } from './query-details'
import { transactionsOf } from './transactions'
import { around, watchCall } from './wrap'

const HAS_FILTER = /^(find|count|update|replace|delete|distinct)/
const TAKES_ONE = /One/
const PLAN_OPTIONS = ['sort', 'projection', 'skip', 'limit', 'hint', 'collation', 'let']

/** Before version 6, the client is found under `s`. */
export interface Collection {
  collectionName: string
  dbName?: string
  client?: MongoClient
  s?: { db?: { client?: MongoClient; s?: { client?: MongoClient } } }
}

/** `query` is a filter or a pipeline. */
export interface MongoCall {
  collection: Collection
  method: string
  query: unknown
  options: unknown
}

export const callOf = (collection: Collection, method: string, args: unknown[]): MongoCall => ({
  collection,
  method,
  query: args[method === 'distinct' ? 1 : 0],
  options: args[QUERY_ARGUMENTS[method] ?? 1],
})

/** A cursor's options may change until it is read. Before version 6, they are under symbols. */
export function optionsOfCursor(cursor: object): object {
  const { findOptions, aggregateOptions } = cursor as Record<string, object | undefined>
  return (
    findOptions ??
    aggregateOptions ??
    ((bySymbol(cursor, 'builtOptions') ?? bySymbol(cursor, 'options')) as object)
  )
}

export const sessionOf = (call: MongoCall | undefined): object | undefined =>
  isObject(call?.options) && isObject(call.options.session) ? call.options.session : undefined

/** A recorded query must not keep a client alive. */
const plannerFor =
  (client: WeakRef<MongoClient>, target: MongoTarget): Planner =>
  (request) =>
    planners.explainWithMongodb(client.deref(), target, request)

export function planSourceOfCall(
  tracer: Tracer,
  { collection, method, query, options }: MongoCall,
): PlanSource | undefined {
  const { collectionName, dbName, s } = collection
  const client = collection.client ?? s?.db?.client ?? s?.db?.s?.client
  if (!client || !dbName || !collectionName || !(method === 'aggregate' || HAS_FILTER.test(method)))
    return undefined
  const given = isObject(options) ? options : {}
  const chosen = Object.fromEntries(
    PLAN_OPTIONS.flatMap((name) => (given[name] ? [[name, given[name]]] : [])),
  )
  const params = [query ?? {}, TAKES_ONE.test(method) ? { ...chosen, limit: 1 } : chosen]
  return planSourceOf(tracer, { statement: method, params }, () =>
    plannerFor(new WeakRef(client), {
      database: dbName,
      collection: collectionName,
      method: method === 'aggregate' ? method : 'find',
    }),
  )
}

/** The values of `distinct` are left out, since they come without their field's name. */
export function documentsOf(method: string, result: unknown): Rows | undefined {
  if (method === 'toArray' && Array.isArray(result)) return { rows: result }
  if (!method.startsWith('findOne') || !isObject(result)) return undefined
  const document = method !== 'findOne' && 'ok' in result && result.lastErrorObject ? result.value : result
  return { rows: isObject(document) ? [document] : [] }
}

export function watchSessions(tracer: Tracer, prototype: object): Dispose {
  if (!hasMethods(prototype, 'startTransaction')) return () => {}
  const transactions = transactionsOf(tracer)
  const endWith = (method: string, outcome: 'committed' | 'rolled back'): Dispose =>
    around<object>(tracer, prototype, method, (session, args, call) =>
      watchCall(tracer, args, call, (error) =>
        transactions.take(session)(error ? undefined : outcome, error),
      ),
    )
  return disposeAll(
    around<object>(tracer, prototype, 'startTransaction', (session, args, call) => {
      const result = call(args)
      transactions.begin(session)
      return result
    }),
    endWith('commitTransaction', 'committed'),
    endWith('abortTransaction', 'rolled back'),
  )
}
