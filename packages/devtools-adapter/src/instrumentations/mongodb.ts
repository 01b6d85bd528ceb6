import { AsyncLocalStorage } from 'node:async_hooks'
import { types } from 'node:util'
import type { CallSite, Query, Recording } from '../contracts/tap'
import { callSite } from '../reflection/call-site'
import { disposeAll, type Dispose } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { clock } from '../util/timers'
import { hasMethods, isObject } from '../util/values'
import { around, findSiteLater, watchCall, type Settle } from './calls'
import type { Library } from './libraries'
import { ASKING, describeCall, rowsOf } from './mongo-calls'

// Holds for the driver's versions 4 to 7, and for Mongoose 6 to 9.

interface Class {
  prototype: object
}

/** A call of Mongoose or of the driver. Several ticks lie between the one, the other and the pool. */
interface Call {
  site: CallSite
  /** What the call has set going may outlive it. */
  isOver?: boolean
  waitMs?: number
}

/** `forEach` and streams go through these, or through the iterator. */
const READS = ['toArray', 'next', 'tryNext', 'hasNext']

/** Costs nothing until its first `run`. */
const callsOf = memoByObject<Recording, AsyncLocalStorage<Call>>(() => new AsyncLocalStorage())

/** Of the call that this one is part of. */
function outerSite(recording: Recording): CallSite | undefined {
  const outer = callsOf(recording).getStore()
  return outer?.isOver ? undefined : outer?.site
}

const siteOf = (recording: Recording): CallSite => recording.safely(callSite)() ?? outerSite(recording) ?? []

/** By the time that Mongoose calls the driver, the stack has only those who await it. */
function driverSiteOf(recording: Recording): CallSite {
  const outer = outerSite(recording)
  return outer?.length ? outer : siteOf(recording)
}

/** Runs a call so that what it sets going can find it, until it is over. */
function follow(
  recording: Recording,
  own: Call,
  args: unknown[],
  call: (args: unknown[]) => unknown,
  settle?: Settle,
): unknown {
  const result = watchCall(
    recording,
    args,
    (given) => callsOf(recording).run(own, call, given),
    (error, value) => {
      own.isOver = true
      settle?.(error, value)
    },
  )
  return findSiteLater(result, own.site, recording)
}

const eachMethod = (target: object, names: string[], watch: (name: string) => Dispose): Dispose[] =>
  names.filter((name) => hasMethods(target, name)).map(watch)

function patchDriver(collection: object, cursor: object, recording: Recording): Dispose {
  /** A cursor asks the server only when it is first read. */
  const unread = new WeakMap<object, Query>()
  /** One method of the driver calls another, before its first `await`. */
  let isInside = false

  function inside<T>(work: () => T): T {
    isInside = true
    try {
      return work()
    } finally {
      isInside = false
    }
  }

  function run(query: Query, method: string, args: unknown[], call: (args: unknown[]) => unknown): unknown {
    const site = query.site?.length ? query.site : driverSiteOf(recording)
    const [end, own] = [recording.query({ ...query, site }), { site } as Call]
    return follow(
      recording,
      own,
      args,
      (given) => inside(() => call(given)),
      (error, value) => end({ error, rows: !error && rowsOf(method, value), waitMs: own.waitMs }),
    )
  }

  /** A read of one document tells the time to the first batch, and no count. */
  function read(self: object, name: string, args: unknown[], call: (args: unknown[]) => unknown): unknown {
    const query = unread.get(self)
    unread.delete(self)
    return query ? run(query, name, args, call) : call(args)
  }

  const describe = recording.safely(describeCall)
  const watchMethod = (method: string): Dispose =>
    around<{ collectionName: string }>(collection, method, (self, args, call) => {
      const query = isInside ? undefined : describe(self.collectionName, method, args)
      if (!query) return call(args)
      if (method !== 'find' && method !== 'aggregate') return run(query, method, args, call)
      const made = call(args)
      if (isObject(made)) unread.set(made, { ...query, site: driverSiteOf(recording) })
      return made
    })

  return disposeAll(
    ...eachMethod(collection, Object.keys(ASKING), watchMethod),
    ...eachMethod(cursor, READS, (name) =>
      around(cursor, name, (self: object, args, call) => read(self, name, args, call)),
    ),
    around(cursor, Symbol.asyncIterator, (self: object, args, call) => {
      const iterator = call(args) as object
      if (unread.has(self)) around(iterator, 'next', (_iterator, ...rest) => read(self, 'next', ...rest))
      return iterator
    }),
    () => callsOf(recording).disable(),
  )
}

export const MONGODB: Library[] = [
  {
    name: 'mongodb',
    file: /mongodb\/lib\/index\.js/,
    patch: ({ Collection, AbstractCursor }: Record<string, Class | undefined>, recording) =>
      Collection && AbstractCursor && patchDriver(Collection.prototype, AbstractCursor.prototype, recording),
  },
  {
    name: 'mongodb',
    file: /mongodb\/lib\/cmap\/connection_pool\.js/,
    patch: ({ ConnectionPool }: Record<string, Class | undefined>, recording) =>
      ConnectionPool &&
      around(ConnectionPool.prototype, 'checkOut', (_pool, args, call) => {
        const [own, began, result] = [callsOf(recording).getStore(), clock(), call(args)]
        // Where it takes a callback instead, the async context may be another call's.
        if (!own || !types.isPromise(result)) return result
        return result.then((connection) => ((own.waitMs ??= clock() - began), connection))
      }),
  },
  {
    name: 'mongoose',
    file: /mongoose\/lib\/index\.js/,
    patch({ Model, Query, Aggregate, mongo }: Record<string, Class | undefined>, recording) {
      // An older driver is not seen, and so neither is its Mongoose.
      if (!Model || !Query || !Aggregate || !hasMethods(mongo, 'AbstractCursor')) return undefined
      const watch = (target: object, ...names: string[]): Dispose[] =>
        eachMethod(target, names, (name) =>
          around(target, name, (_self, args, call) =>
            follow(recording, { site: siteOf(recording) }, args, call),
          ),
        )
      return disposeAll(
        ...watch(Model, 'create', 'insertMany', 'bulkWrite', 'bulkSave'),
        ...watch(Model.prototype, 'save'),
        ...watch(Query.prototype, 'exec'),
        ...watch(Aggregate.prototype, 'exec'),
        () => callsOf(recording).disable(),
      )
    },
  },
]
