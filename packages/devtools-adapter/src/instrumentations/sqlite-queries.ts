// All four SQLite drivers start and end their queries through this file.
import type { Planner } from '../core/kinds/plan-source'
import { QUERY, type Query, type QueryResult } from '../core/kinds/query'
import type { EndOptions, Tracer } from '../core/tracer'
import { memoByObject } from '../util/lazy'
import type { SqliteDatabase } from './planners/sqlite'
import * as planners from './planners/sqlite'
import { planSourceOf, sampleOf, type Rows } from './query-details'
import { transactionsOf } from './transactions'
import { endOnce } from './wrap'

export interface SqliteCall {
  query: Query
  /** These are the call's parameters, as it was given them. */
  args?: unknown[]
  /** This is not known for a statement that was prepared before recording began, unless its driver says so. */
  database: object | undefined
  /** This stands for the connection, where `exec` is called on another object than the database. */
  connection?: object
}

export type EndSqliteQuery = (result: QueryResult & EndOptions, readRows?: () => Rows | undefined) => void

const plannersOf = memoByObject((tracer: Tracer) =>
  memoByObject((database: object): Planner => plannerFor(new WeakRef(database as SqliteDatabase), tracer)),
)

/** A recorded query must not keep a database open. */
function plannerFor(database: WeakRef<SqliteDatabase>, tracer: Tracer): Planner {
  return (request) => planners.explainWithSqlite(database.deref(), transactionsOf(tracer).isOpen, request)
}

export function startSqliteQuery(
  tracer: Tracer,
  { query, args = [], database, connection = database }: SqliteCall,
): EndSqliteQuery {
  const planSource = planSourceOf(
    tracer,
    { ...query, params: args },
    () => database && plannersOf(tracer)(database),
  )
  const step = connection && transactionsOf(tracer).follow(query.statement, 'sqlite')
  const span = tracer.start(QUERY, { ...query, planSource })
  const end = endOnce(tracer, span)
  if (connection) step?.join(connection, span)
  return (result, readRows) => {
    end({ ...result, sample: sampleOf(tracer, span, query, readRows) })
    step?.end(result.error)
  }
}
