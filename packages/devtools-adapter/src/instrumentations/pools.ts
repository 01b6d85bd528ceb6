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
import { Turn } from './connection-queue'
import { OpenQuery } from './open-query'
import { planSourceOf } from './query-details'
import { transactionsOf } from './transactions'
import { around, findCallersLater, watchCall, type Call } from './wrap'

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

const CHOOSES_SCHEMA = /^\s*(?:set\s+(?:session\s+)?(?:search_path|schema)\b|use\s)[^;]{1,500};?\s*$/i

/** This is what is known about a connection. Its first query after a checkout takes `waitMs` and `callers`. */
interface ConnectionState {
  waitMs: number | undefined
  callers: CallSite | undefined
  pool: object | undefined
  setup: string | undefined
  /** This is the turn of its latest query. */
  turn: Turn | undefined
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
    turn: undefined,
  }))
  /** The MySQL pools ask again with these callbacks, in the context of whoever freed a connection. */
  const waiting = new WeakSet<object>()
  const transactions = transactionsOf(tracer)
  const presentCallers = tracer.safely(callSite)
  /** This is the `query()` call of the app's that is on the stack. */
  let asking: { args: unknown[]; callers: CallSite } | undefined
  const findCallers = (): CallSite => asking?.callers ?? presentCallers() ?? []

  /** Notes the callback with which a MySQL pool may ask again. */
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

    watchCheckout(prototype, method, onConnection) {
      function checkOut(pool: object, args: unknown[], call: Call, found?: CallSite): unknown {
        if (waiting.has(args[0] as object)) return call(args)
        const start = clock()
        const callers = found ?? findCallers()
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
      }
      return around(
        tracer,
        prototype,
        method,
        checkOut,
        (_pool, [first]) => !asking && !waiting.has(first as object),
      )
    },

    startQuery(connection, statement, params, plannerOf) {
      const state = stateOf(connection)
      const options = { callers: state.callers ?? findCallers() }
      const query: Query = { statement, dialect, params, waitMs: state.waitMs, planSource: undefined }
      state.callers = state.waitMs = undefined
      if (CHOOSES_SCHEMA.test(statement)) state.setup = statement
      query.planSource = planSourceOf(tracer, query, () => plannerOf?.(state.pool, state.setup))
      // Preparing a statement, which has no planner, neither begins nor ends a transaction.
      const step = transactions.follow(plannerOf ? statement : '', dialect, options)
      const span = tracer.start(QUERY, query, options)
      step.join(connection, span)
      return new OpenQuery(tracer, span, query, (state.turn = new Turn(state.turn)), step)
    },
  }
}
