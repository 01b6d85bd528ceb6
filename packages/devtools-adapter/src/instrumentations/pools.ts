import { CONNECTION } from '../core/kinds/connection'
import type { Planner } from '../core/kinds/plan-source'
import { QUERY, type Query } from '../core/kinds/query'
import type { Span } from '../core/model'
import type { Tracer } from '../core/tracer'
import { callSite, type CallSite } from '../reflection/call-site'
import type { Dispose } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { clock } from '../util/timers'
import { isObject } from '../util/values'
import { createConnectionQueue } from './connection-queue'
import { planSourceOf, sampleOf, type Rows } from './query-details'
import { transactionsOf } from './transactions'
import { around, endOnce, findCallersLater, watchCall, type Call } from './wrap'

/** This carries what is known at a pool, the wait and the app's frames, to the first query on its connection. */
export interface PoolWatch {
  /** Runs a `query()` that the app has called, and that goes on to a pool or a connection. */
  runQueryCall(self: object, args: unknown[], call: Call, callers?: CallSite): unknown
  /** Wraps such a method. `run` takes the place of the plain call. */
  watchQueryCalls(prototype: object, method: string, run?: RunQuery): Dispose
  /** Wraps the method by which a pool gives out a connection. */
  watchCheckout(prototype: object, method: string, onConnection?: (connection: object) => void): Dispose
  startQuery(connection: object, statement: string, params: unknown, plannerOf?: PlannerOf): OpenQuery
}

type RunQuery = (self: object, args: unknown[], call: Call) => unknown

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

/** This is what is known about a connection. Its first query after a checkout takes `waitMs` and `callers`. */
interface ConnectionState {
  waitMs: number | undefined
  callers: CallSite | undefined
  pool: object | undefined
  setup: string | undefined
}

function statementIn([first]: unknown[]): string | undefined {
  const text = isObject(first) ? (first.text ?? first.sql) : first
  return typeof text === 'string' ? text : undefined
}

export function createPoolWatch(tracer: Tracer, driver: string, dialect: Query['dialect']): PoolWatch {
  const stateOf = memoByObject((_connection: object): ConnectionState => ({
    waitMs: undefined,
    callers: undefined,
    pool: undefined,
    setup: undefined,
  }))
  /** The MySQL pools ask again with these callbacks, in the context of whoever freed a connection. */
  const waiting = new WeakSet<object>()
  const transactions = transactionsOf(tracer)
  const takeTurn = createConnectionQueue()
  const presentCallers = tracer.safely(callSite)
  /** This is the `query()` call of the app's that is on the stack. */
  let asking: { args: unknown[]; callers: CallSite } | undefined
  const findCallers = (): CallSite => asking?.callers ?? presentCallers() ?? []

  const notingCallback =
    (call: Call): Call =>
    (args) => {
      if (typeof args[0] === 'function') waiting.add(args[0])
      return call(args)
    }

  /** The wait is a span only while it lasts or if it fails. After that it is the `waitMs` of its query. */
  function startWait(callers: CallSite): Span<object> | undefined {
    const statement = asking && statementIn(asking.args)
    return statement
      ? tracer.start(QUERY, { statement, dialect, waitsForConnection: true }, { callers })
      : tracer.start(CONNECTION, driver, { callers })
  }

  const runQueryCall: PoolWatch['runQueryCall'] = (self, args, call, found) => {
    const outer = asking
    const callers = found ?? (isObject(self) ? stateOf(self).callers : undefined) ?? findCallers()
    asking = { args, callers }
    try {
      return findCallersLater(tracer, call(args), callers)
    } finally {
      asking = outer
    }
  }

  return {
    runQueryCall,

    watchQueryCalls: (prototype, method, run) =>
      around<object>(
        tracer,
        prototype,
        method,
        run
          ? (self, args, call, callers) =>
              runQueryCall(self, args, (given) => run(self, given, call), callers)
          : runQueryCall,
        (self) => !asking && isObject(self) && !stateOf(self).callers,
      ),

    watchCheckout: (prototype, method, onConnection) =>
      around(tracer, prototype, method, (pool: object, args, call) => {
        if (waiting.has(args[0] as object)) return call(args)
        const start = clock()
        const callers = findCallers()
        const wait = startWait(callers)
        const ask = dialect === 'mysql' ? notingCallback(call) : call
        return watchCall(tracer, args, ask, (error, connection) => {
          if (!isObject(connection)) return tracer.end(wait, { error })
          onConnection?.(connection)
          tracer.discard(wait)
          const state = stateOf(connection)
          state.pool = pool
          state.waitMs = clock() - start
          // A callback is called with none of the app's frames, or with those of whoever freed the connection.
          state.callers = typeof args[0] === 'function' ? callers : undefined
        })
      }),

    startQuery(connection, statement, params, plannerOf) {
      const state = stateOf(connection)
      const callers = state.callers ?? findCallers()
      const query: Query = { statement, dialect, params, waitMs: state.waitMs, planSource: undefined }
      state.callers = state.waitMs = undefined
      if (CHOOSES_SCHEMA.test(statement)) state.setup = statement
      query.planSource = planSourceOf(tracer, query, () => plannerOf?.(state.pool, state.setup))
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
