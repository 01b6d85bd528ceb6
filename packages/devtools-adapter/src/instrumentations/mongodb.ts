import { AsyncLocalStorage } from 'node:async_hooks'
import { types } from 'node:util'
import { QUERY, type Query } from '../core/kinds/query'
import type { Tracer } from '../core/tracer'
import { callSite, type CallSite } from '../reflection/call-site'
import { disposeAll, type Dispose } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { clock } from '../util/timers'
import { bySymbol, hasMethods, isObject } from '../util/values'
import type { Class, Instrumentation } from './instrumentation'
import { describeCall, QUERY_ARGUMENTS, rowsOf } from './mongo-calls'
import type { Collection, MongoCall } from './mongo-details'
import * as details from './mongo-details'
import { sampleOf } from './query-details'
import { transactionsOf } from './transactions'
import { around, captureContext, findCallersLater, watchCall, type Call, type OnOutcome } from './wrap'

type Exports = Record<string, Class | undefined>

/** This follows one call from Mongoose through the driver to its pool, which lie several ticks apart. */
interface CallState {
  callers: CallSite
  /** Work that the call has started may outlive it, and must then not use its callers. */
  hasEnded?: boolean
  /** The call is a query of the driver, and the driver's other calls inside it are no further queries. */
  isQuery?: true
  waitMs?: number
}

interface UnreadCursor {
  collection: string
  method: string
  made: MongoCall
  callers: CallSite
  /** A stream may read the cursor from another context. */
  inContext<T>(work: () => T): T
}

/** Before version 6, the filter is under a symbol. */
interface Cursor {
  cursorFilter?: unknown
  pipeline?: unknown
}

interface BulkOperation {
  s: { namespace: { collection: string } }
  batches: { operations: unknown[] }[]
}

const queryOfCursor = (cursor: Cursor): unknown =>
  cursor.cursorFilter ?? bySymbol(cursor, 'filter') ?? cursor.pipeline

/** Any other way to read a cursor is seen when the driver initialises it. */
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

function patchDriver(classes: Exports, tracer: Tracer): Dispose {
  const prototypeOf = (name: string): object => classes[name]?.prototype ?? {}
  const cursor = prototypeOf('AbstractCursor')
  const describe = tracer.safely(describeCall)
  /** A cursor asks the server only when it is first read, and its filter may change until then. */
  const unreadCursors = new WeakMap<object, UnreadCursor>()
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

  function runQuery(
    query: Query | undefined,
    callers: CallSite,
    method: string,
    args: unknown[],
    call: Call,
    made?: MongoCall,
  ): unknown {
    if (!query) return call(args)
    const planSource = made && tracer.safely(details.planSourceOfCall)(tracer, made)
    const span = tracer.start(QUERY, { ...query, planSource }, { callers })
    const session = details.sessionOf(made)
    if (session) transactionsOf(tracer).adopt(session, span)
    const state: CallState = { callers, isQuery: true }
    return runWithState(
      tracer,
      state,
      args,
      (given) => callDriver(call, given),
      (error, value) => {
        const sample = sampleOf(tracer, span, query, () => details.documentsOf(method, value))
        tracer.end(span, { error, rows: !error && rowsOf(method, value), sample, waitMs: state.waitMs })
      },
    )
  }

  const describeCursor = (self: Cursor, collection: string, method: string): Query | undefined =>
    describe(collection, method, [queryOfCursor(self)])

  /** A read of one document gives the time to the first batch, and no count. */
  function readCursor(self: Cursor, read: string, args: unknown[], call: Call): unknown {
    const unread = unreadCursors.get(self)
    if (!unread) return call(args)
    unreadCursors.delete(self)
    const query = describeCursor(self, unread.collection, unread.method)
    const options = Object.assign({}, unread.made.options, details.optionsOfCursor(self))
    const made = { ...unread.made, query: queryOfCursor(self), options }
    const run = (): unknown =>
      runQuery(
        query,
        unread.callers.length > 0 ? unread.callers : driverCallers(tracer),
        read,
        args,
        call,
        made,
      )
    return read === '_initialize' ? unread.inContext(run) : run()
  }

  function runMethod(
    self: Collection,
    collection: string,
    method: string,
    args: unknown[],
    call: Call,
  ): unknown {
    if (isInsideDriver) return call(args)
    const callers = driverCallers(tracer)
    const made = details.callOf(self, method, args)
    if (method !== 'find' && method !== 'aggregate')
      return runQuery(describe(collection, method, args), callers, method, args, call, made)
    const result = call(args)
    if (isObject(result))
      unreadCursors.set(result, { collection, method, made, callers, inContext: captureContext(tracer) })
    return result
  }

  /** The driver itself calls these methods, also after an `await`. */
  const watchInner = <Self>(
    target: object,
    method: string,
    queryOf: (self: Self, args: unknown[]) => Query | undefined,
  ): Dispose[] =>
    eachMethod(target, [method], () =>
      around<Self>(tracer, target, method, (self, args, call) => {
        const outer = storageOf(tracer).getStore()
        if (outer?.isQuery && !outer.hasEnded) return call(args)
        return runQuery(tracer.safely(queryOf)(self, args), driverCallers(tracer), method, args, call)
      }),
    )

  const watchMethods = (target: object, methods: string[], nameOf: (self: Collection) => string): Dispose[] =>
    eachMethod(target, methods, (method) =>
      around<Collection>(tracer, target, method, (self, args, call) =>
        runMethod(self, nameOf(self), method, args, call),
      ),
    )

  return disposeAll(
    details.watchSessions(tracer, prototypeOf('ClientSession')),
    ...watchMethods(prototypeOf('Collection'), Object.keys(QUERY_ARGUMENTS), (self) => self.collectionName),
    ...watchMethods(prototypeOf('Db'), ['aggregate'], () => 'db'),
    ...watchMethods(prototypeOf('MongoClient'), ['bulkWrite'], () => 'client'),
    ...watchInner(prototypeOf('Db'), 'command', (_db, args) => describe('db', 'command', args)),
    ...watchInner(prototypeOf('Admin'), 'command', (_admin, args) => describe('admin', 'command', args)),
    ...watchInner<Cursor>(prototypeOf('FindCursor'), 'count', (self) => {
      const unread = unreadCursors.get(self)
      return unread && describeCursor(self, unread.collection, 'count')
    }),
    ...watchInner<BulkOperation>(
      Object.getPrototypeOf(prototypeOf('OrderedBulkOperation')) as object,
      'execute',
      ({ s, batches }) =>
        describe(s.namespace.collection, 'bulk', [batches.flatMap(({ operations }) => operations)]),
    ),
    ...['FindCursor', 'AggregationCursor']
      .map(prototypeOf)
      .flatMap((target) =>
        eachMethod(target, ['_initialize'], (name) =>
          around<object>(tracer, target, name, (self, args, call) => readCursor(self, name, args, call)),
        ),
      ),
    ...eachMethod(cursor, CURSOR_READS, (name) =>
      around<object>(tracer, cursor, name, (self, args, call) => readCursor(self, name, args, call)),
    ),
    around<object>(tracer, cursor, Symbol.asyncIterator, (self, args, call) => {
      const iterator = call(args) as object
      if (unreadCursors.has(self))
        around(tracer, iterator, 'next', (_iterator, given, next) => readCursor(self, 'next', given, next))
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
    // Mongoose holds its own copy of the driver.
    pick: (module) => [module, module.mongo].find((each) => hasMethods(each, 'Collection', 'AbstractCursor')),
    patch: (classes: Exports, tracer) =>
      classes.Collection && classes.AbstractCursor && patchDriver(classes, tracer),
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
    pick: (module) => (hasMethods(module, 'Model', 'Aggregate') ? module : undefined),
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
