import { AsyncLocalStorage } from 'node:async_hooks'
import { types } from 'node:util'
import { QUERY, type Query } from '../core/kinds/query'
import type { Tracer } from '../core/tracer'
import { callSite, type CallSite } from '../reflection/call-site'
import { disposeAll, type Dispose } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { clock } from '../util/timers'
import { hasMethods, isObject } from '../util/values'
import type { Class, Instrumentation } from './instrumentation'
import { describeCall, QUERY_ARGUMENTS, rowsOf } from './mongo-calls'
import { around, findCallersLater, watchCall, type Call, type OnOutcome } from './wrap'

type Exports = Record<string, Class | undefined>

/** This follows one call from Mongoose through the driver to its pool, which lie several ticks apart. */
interface CallState {
  callers: CallSite
  /** Work that the call has started may outlive it, and must then not use its callers. */
  hasEnded?: boolean
  waitMs?: number
}

/** `forEach` and streams go through these methods of a cursor, or through its iterator. */
const CURSOR_READS = ['toArray', 'next', 'tryNext', 'hasNext']

/** The storage costs nothing until its first `run`. */
const storageOf = memoByObject<Tracer, AsyncLocalStorage<CallState>>(() => new AsyncLocalStorage())

/** Returns the callers of the call that the present one is part of. */
function outerCallers(tracer: Tracer): CallSite | undefined {
  const outer = storageOf(tracer).getStore()
  return outer?.hasEnded ? undefined : outer?.callers
}

const presentCallers = (tracer: Tracer): CallSite => tracer.safely(callSite)() ?? outerCallers(tracer) ?? []

/** By the time that Mongoose calls the driver, the stack holds only those who await it. */
function driverCallers(tracer: Tracer): CallSite {
  const outer = outerCallers(tracer)
  return outer?.length ? outer : presentCallers(tracer)
}

/** Runs a call so that the work which it starts can find its state. */
function runWithState(
  tracer: Tracer,
  state: CallState,
  args: unknown[],
  call: Call,
  onOutcome?: OnOutcome,
): unknown {
  const storage = storageOf(tracer)
  tracer.whileRecording(storage, () => () => storage.disable())
  const result = watchCall(
    tracer,
    args,
    (given) => storage.run(state, call, given),
    (error, value) => {
      state.hasEnded = true
      onOutcome?.(error, value)
    },
  )
  return findCallersLater(tracer, result, state.callers)
}

const eachMethod = (target: object, names: string[], watch: (name: string) => Dispose): Dispose[] =>
  names.filter((name) => hasMethods(target, name)).map(watch)

function patchDriver(collection: object, cursor: object, tracer: Tracer): Dispose {
  /** A cursor asks the server only when it is first read. */
  const unreadCursors = new WeakMap<object, { query: Query; callers: CallSite }>()
  /** One method of the driver may call another before its first `await`, and that is no second query. */
  let isInsideDriver = false

  function callDriver(call: Call, args: unknown[]): unknown {
    isInsideDriver = true
    try {
      return call(args)
    } finally {
      isInsideDriver = false
    }
  }

  function runQuery(query: Query, callers: CallSite, method: string, args: unknown[], call: Call): unknown {
    const span = tracer.start(QUERY, query, { callers })
    const state: CallState = { callers }
    return runWithState(
      tracer,
      state,
      args,
      (given) => callDriver(call, given),
      (error, value) =>
        tracer.end(span, { error, rows: !error && rowsOf(method, value), waitMs: state.waitMs }),
    )
  }

  /** A read of one document gives the time to the first batch, and no count. */
  function readCursor(self: object, method: string, args: unknown[], call: Call): unknown {
    const unread = unreadCursors.get(self)
    if (!unread) return call(args)
    unreadCursors.delete(self)
    return runQuery(
      unread.query,
      unread.callers.length > 0 ? unread.callers : driverCallers(tracer),
      method,
      args,
      call,
    )
  }

  const describe = tracer.safely(describeCall)
  const watchMethod = (method: string): Dispose =>
    around<{ collectionName: string }>(tracer, collection, method, (self, args, call) => {
      const query = isInsideDriver ? undefined : describe(self.collectionName, method, args)
      if (!query) return call(args)
      if (method !== 'find' && method !== 'aggregate')
        return runQuery(query, driverCallers(tracer), method, args, call)
      const made = call(args)
      if (isObject(made)) unreadCursors.set(made, { query, callers: driverCallers(tracer) })
      return made
    })

  return disposeAll(
    ...eachMethod(collection, Object.keys(QUERY_ARGUMENTS), watchMethod),
    ...eachMethod(cursor, CURSOR_READS, (name) =>
      around<object>(tracer, cursor, name, (self, args, call) => readCursor(self, name, args, call)),
    ),
    around<object>(tracer, cursor, Symbol.asyncIterator, (self, args, call) => {
      const iterator = call(args) as object
      if (unreadCursors.has(self))
        around(tracer, iterator, 'next', (_iterator, ...rest) => readCursor(self, 'next', ...rest))
      return iterator
    }),
  )
}

const DRIVER: Pick<Instrumentation, 'name' | 'package' | 'majors'> = {
  name: 'mongodb',
  package: 'mongodb',
  majors: [4, 7],
}

export const MONGODB: Instrumentation[] = [
  {
    ...DRIVER,
    file: /^lib\/index\.js$/,
    patch: ({ Collection, AbstractCursor }: Exports, tracer) =>
      Collection && AbstractCursor && patchDriver(Collection.prototype, AbstractCursor.prototype, tracer),
  },
  {
    ...DRIVER,
    file: /^lib\/cmap\/connection_pool\.js$/,
    patch: ({ ConnectionPool }: Exports, tracer) =>
      ConnectionPool &&
      around(tracer, ConnectionPool.prototype, 'checkOut', (_pool, args, call) => {
        const state = storageOf(tracer).getStore()
        const start = clock()
        const result = call(args)
        // Where the method takes a callback instead, the async context may be another call's.
        if (!state || !types.isPromise(result)) return result
        return result.then((connection) => {
          state.waitMs ??= clock() - start
          return connection
        })
      }),
  },
  {
    name: 'mongoose',
    package: 'mongoose',
    majors: [6, 9],
    file: /^lib\/index\.js$/,
    patch({ Model, Query, Aggregate, mongo }: Exports, tracer) {
      // An older driver is not recorded, and so neither is its Mongoose.
      if (!Model || !Query || !Aggregate || !hasMethods(mongo, 'AbstractCursor')) return undefined
      const watch = (target: object, ...names: string[]): Dispose[] =>
        eachMethod(target, names, (name) =>
          around(tracer, target, name, (_self, args, call) =>
            runWithState(tracer, { callers: presentCallers(tracer) }, args, call),
          ),
        )
      return disposeAll(
        ...watch(Model, 'create', 'insertMany', 'bulkWrite', 'bulkSave'),
        ...watch(Model.prototype, 'save'),
        ...watch(Query.prototype, 'exec'),
        ...watch(Aggregate.prototype, 'exec'),
      )
    },
  },
]
