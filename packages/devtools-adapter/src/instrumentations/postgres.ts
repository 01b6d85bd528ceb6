import { dirname, join } from 'node:path'
import type { CallSite, Recording } from '../contracts/tap'
import { callSite } from '../reflection/call-site'
import { disposeAll, type Dispose } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { clock } from '../util/timers'
import { isObject } from '../util/values'
import { around, createLeases, findSiteLater, reporting, watchCall, type Method, type Settle } from './calls'
import type { Library } from './libraries'

type Class = { prototype: object }

/** For two wrappers on one method, which come off last first. */
const undoAll = (...undo: Dispose[]): Dispose => disposeAll(...undo.reverse())

const leasesOf = memoByObject(createLeases)

interface PgConfig {
  text?: unknown
  values?: unknown
  callback?: Method
  /** A cursor or a stream, which reads for as long as the app likes. */
  submit?: unknown
}

/** Several statements in one text give a result each. */
const rowsOf = (result: unknown): unknown =>
  ((Array.isArray(result) ? result.at(-1) : result) as { rowCount?: number } | undefined)?.rowCount

/** Holds for pg 8. */
const pgClient: Library = {
  name: 'pg',
  file: /pg\/lib\/(?:native\/)?client\.js/,
  patch: ({ prototype }: Class, recording) =>
    undoAll(
      around<object>(prototype, 'query', (client, args, call) => {
        const config: PgConfig = isObject(args[0]) ? args[0] : { text: args[0] }
        if (typeof config.text !== 'string' || config.submit) return call(args)
        const params = Array.isArray(args[1]) ? args[1] : config.values
        const end = leasesOf(recording).begin(client, { statement: config.text, params })
        const settle: Settle = (error, result) => end({ error, rows: rowsOf(result) })
        if (typeof config.callback !== 'function' || args.some((arg) => typeof arg === 'function'))
          return watchCall(recording, args, call, settle)
        return call(
          args.with(
            0,
            Object.create(config, {
              callback: { value: reporting(recording, config.callback, settle), writable: true },
            }),
          ),
        )
      }),
      leasesOf(recording).watchEntry(prototype, 'query'),
    ),
}

const pgPool: Library = {
  name: 'pg',
  file: /pg-pool\/index\.js/,
  patch: ({ prototype }: Class, recording) =>
    disposeAll(
      leasesOf(recording).watchPool(prototype, 'connect'),
      leasesOf(recording).watchEntry(prototype, 'query'),
    ),
}

type Finish = (outcome: unknown) => unknown

/** Version 3 has `resolve` and `reject`, and sets `string` once it is on a connection. 4 has `fulfil`, `fail` and `connection`. */
interface PostgresQuery extends Partial<Record<'resolve' | 'reject' | 'fulfil' | 'fail', Finish>> {
  executed: boolean
  strings: string[]
  args: unknown[]
  string?: string
  parameters?: unknown[]
  built?: { text: string; values: unknown[] } | null
}

/** Calls back when a property is first set, which it then is as any other. */
function onSet(target: object, name: string, listener: (self: object) => void): Dispose {
  function set(this: object, value: unknown): void {
    Object.defineProperty(this, name, { value, writable: true, enumerable: true, configurable: true })
    listener(this)
  }
  Object.defineProperty(target, name, { configurable: true, set, get: undefined })
  return () => Reflect.deleteProperty(target, name)
}

function watchQuery(query: PostgresQuery, site: CallSite | undefined, recording: Recording): void {
  const [succeeds, fails, sent] = query.fulfil
    ? (['fulfil', 'fail', 'connection'] as const)
    : (['resolve', 'reject', 'string'] as const)
  const [began, end] = [clock(), recording.query({ statement: query.strings.join('?'), site })]
  let waitMs: number | undefined
  onSet(query, sent, () => (waitMs = clock() - began))

  function finish(name: typeof succeeds | typeof fails, outcomeOf: (outcome: unknown) => object): void {
    const original = query[name]!
    query[name] = (outcome) => {
      const { built, string, args, parameters } = query
      // Version 3 has turned its own list into text for the server.
      const params = built?.values ?? (args.length === parameters?.length ? args : parameters)
      end({ statement: built?.text ?? string, params, waitMs, ...outcomeOf(outcome) })
      return original(outcome)
    }
  }
  finish(succeeds, (result) => ({ rows: (result as { count?: number } | undefined)?.count }))
  finish(fails, (error) => ({ error }))
}

/** Holds for postgres.js 3 and 4. */
const postgresJs: Library = {
  name: 'postgres.js',
  file: /postgres\/cjs\/src\/query\.js/,
  // That file opens no connection and changes nothing global.
  loadEsm: (load) => load(join(dirname(load.resolve('postgres')).replace(/cjs[\\/]src$/, 'src'), 'query.js')),
  mayBeUnused: true,
  patch({ Query }: { Query: Class }, recording) {
    const sites = new WeakMap<object, CallSite>()
    const watch = recording.safely((query: PostgresQuery) => {
      recording.found(postgresJs.name)
      // The driver asks each new connection for its array types.
      if (!query.executed && !query.strings[0]?.includes('typarray'))
        watchQuery(query, sites.get(query), recording)
    })
    return disposeAll(
      around<PostgresQuery>(Query.prototype, 'handle', (query, args, call) => (watch(query), call(args))),
      around<object>(Query.prototype, 'then', (query, args, call) => {
        const site = sites.get(query)
        if (site?.length !== 0) return call(args)
        const outcome = new Promise((...settlers) => call(settlers))
        return findSiteLater(outcome, site, recording).then(...(args as []))
      }),
      // An awaited query starts in a job of its own, so only its constructor has the app's frames.
      Object.hasOwn(Query.prototype, 'tagged')
        ? () => {}
        : onSet(
            Query.prototype,
            'tagged',
            recording.safely((query) => void sites.set(query, callSite() ?? [])),
          ),
    )
  },
}

export const POSTGRES = [pgClient, pgPool, postgresJs]
