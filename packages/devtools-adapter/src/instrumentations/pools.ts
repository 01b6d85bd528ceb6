import { CONNECTION } from '../core/kinds/connection'
import type { Planner } from '../core/kinds/plan-source'
import { QUERY, type Query } from '../core/kinds/query'
import type { Span } from '../core/model'
import type { Tracer } from '../core/tracer'
import { callSite, type CallSite } from '../reflection/call-site'
import type { Entry } from '../reflection/frames'
import type { Dispose } from '../util/dispose'
import { clock } from '../util/timers'
import { isObject } from '../util/values'
import { createConnectionQueue } from './connection-queue'
import { planSourceOf, sampleOf, type Rows } from './query-details'
import { transactionsOf } from './transactions'
import { around, endOnce, findCallersLater, watchCall, type Call } from './wrap'

/** This carries what is known at a pool, the wait and the app's frames, to the first query on its connection. */
export interface PoolWatch {
  /** Runs a `query()` that the app has called, and that goes on to a pool or a connection. */
  runQueryCall(self: object, args: unknown[], call: Call, entry?: Entry): unknown
  /** Wraps the method by which a pool gives out a connection. */
  watchCheckout(prototype: object, method: string, onConnection?: (connection: object) => void): Dispose
  startQuery(connection: object, statement: string, params: unknown, plannerOf?: PlannerOf): OpenQuery
}

/** `setup` is the latest statement by which the app chose the connection's schema or database. */
export type PlannerOf = (pool: object | undefined, setup: string | undefined) => Planner | undefined

export interface QueryAnswer {
  durationMs?: number
  readRows?: () => Rows | undefined
  /** This is PostgreSQL's name for what it has done. */
  command?: unknown
}

const CHOOSES_SCHEMA = /^\s*(?:set\s+(?:session\s+)?(?:search_path|schema)\b|use\s)[^;]{1,500};?\s*$/i

export interface OpenQuery {
  /** Ends the query, and frees its connection. */
  end(error: unknown, rows?: unknown, answer?: QueryAnswer): void
  /** Notes a cursor's first batch. If its activity ends before it does, it is shown with the time until now. */
  answer(): void
  /** Ends a query whose connection stays busy until `end`: a stream at its first row, or one that has timed out. */
  endEarly(error?: unknown): void
  /** Takes back what turned out to be no query, and frees its connection. */
  discard(): void
}

interface Checkout {
  waitMs: number
  callers: CallSite | undefined
}

function statementIn([first]: unknown[]): string | undefined {
  const text = isObject(first) ? (first.text ?? first.sql) : first
  return typeof text === 'string' ? text : undefined
}

export function createPoolWatch(tracer: Tracer, driver: string, dialect: Query['dialect']): PoolWatch {
  const checkouts = new WeakMap<object, Checkout | undefined>()
  /** The MySQL pools ask again with these callbacks, in the context of whoever freed a connection. */
  const waiting = new WeakSet<object>()
  const pools = new WeakMap<object, object>()
  const setups = new WeakMap<object, string>()
  const transactions = transactionsOf(tracer)
  const takeTurn = createConnectionQueue()
  const presentCallers = tracer.safely(callSite)
  /** This is the `query()` call of the app's that is on the stack. */
  let asking: { args: unknown[]; callers: CallSite } | undefined
  const findCallers = (entry?: Entry): CallSite => asking?.callers ?? presentCallers(entry) ?? []

  /** The wait is a span only while it lasts or if it fails. After that it is the `waitMs` of its query. */
  function startWait(callers: CallSite): Span<object> | undefined {
    const statement = asking && statementIn(asking.args)
    return statement
      ? tracer.start(QUERY, { statement, dialect, waitsForConnection: true }, { callers })
      : tracer.start(CONNECTION, driver, { callers })
  }

  return {
    runQueryCall(self, args, call, entry) {
      const outer = asking
      const callers = checkouts.get(self)?.callers ?? findCallers(entry)
      asking = { args, callers }
      try {
        return findCallersLater(tracer, call(args), callers)
      } finally {
        asking = outer
      }
    },

    watchCheckout: (prototype, method, onConnection) =>
      around(tracer, prototype, method, (pool: object, args, call, entry) => {
        if (waiting.has(args[0] as object)) return call(args)
        const start = clock()
        const callers = findCallers(entry)
        const wait = startWait(callers)
        const ask: Call = (given) => {
          if (dialect === 'mysql' && typeof given[0] === 'function') waiting.add(given[0])
          return call(given)
        }
        return watchCall(tracer, args, ask, (error, connection) => {
          if (!isObject(connection)) return tracer.end(wait, { error })
          onConnection?.(connection)
          pools.set(connection, pool)
          tracer.discard(wait)
          // A callback is called with none of the app's frames, or with those of whoever freed the connection.
          const hasCallback = typeof args[0] === 'function'
          checkouts.set(connection, { waitMs: clock() - start, callers: hasCallback ? callers : undefined })
        })
      }),

    startQuery(connection, statement, params, plannerOf) {
      const checkout = checkouts.get(connection)
      if (checkout) checkouts.set(connection, undefined)
      const callers = checkout?.callers ?? findCallers()
      const query: Query = { statement, dialect, params, waitMs: checkout?.waitMs, planSource: undefined }
      if (CHOOSES_SCHEMA.test(statement)) setups.set(connection, statement)
      query.planSource = planSourceOf(tracer, query, () =>
        plannerOf?.(pools.get(connection), setups.get(connection)),
      )
      // Preparing a statement, which has no planner, neither begins nor ends a transaction.
      const step = transactions.follow(plannerOf ? statement : '', dialect, { callers })
      const span = tracer.start(QUERY, query, { callers })
      step.join(connection, span)
      const turn = takeTurn(connection)
      const endSpan = endOnce(tracer, span)
      return {
        answer: () => tracer.answer(span, {}),
        end(error, rows, { durationMs, readRows, command } = {}) {
          const sample = sampleOf(tracer, span, query, readRows)
          endSpan({ error, rows, durationMs, sample, waitMs: turn.waitMs() })
          step.end(error, command)
          turn.release()
        },
        endEarly: (error) => endSpan({ error, waitMs: turn.waitMs() }),
        discard() {
          tracer.discard(span)
          turn.release()
        },
      }
    },
  }
}
