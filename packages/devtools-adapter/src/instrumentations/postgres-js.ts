import { dirname, join } from 'node:path'
import { QUERY } from '../core/kinds/query'
import type { Tracer } from '../core/tracer'
import { callSite, type CallSite } from '../reflection/call-site'
import { disposeAll, type Dispose } from '../util/dispose'
import { clock } from '../util/timers'
import { hasMethods } from '../util/values'
import type { Class, Instrumentation } from './instrumentation'
import { around, findCallersLater } from './wrap'

type Finish = (outcome: unknown) => unknown

/** Version 3 has `resolve` and `reject`, and sets `string` once it has a connection. 4 has `fulfil`, `fail` and `connection`. */
interface PostgresQuery extends Partial<Record<'resolve' | 'reject' | 'fulfil' | 'fail', Finish>> {
  executed: boolean
  strings: string[]
  args: unknown[]
  string?: string
  parameters?: unknown[]
  built?: { text: string; values: unknown[] } | null
}

/** The results of `sql(name)` and `sql(list)`, and nested queries, all have a `then`. */
const isHelper = (arg: unknown): boolean =>
  Array.isArray(arg) ? arg.some(isHelper) : hasMethods(arg, 'then')

/** Calls back when a property is first set. It is an ordinary property from then on. */
function onFirstSet(target: object, name: string, listener: (self: object) => void): Dispose {
  function set(this: object, value: unknown): void {
    Object.defineProperty(this, name, { value, writable: true, enumerable: true, configurable: true })
    listener(this)
  }
  Object.defineProperty(target, name, { configurable: true, set, get: undefined })
  return () => Reflect.deleteProperty(target, name)
}

function watchQuery(tracer: Tracer, query: PostgresQuery, callers: CallSite): void {
  const [succeeds, fails, sent] = query.fulfil
    ? (['fulfil', 'fail', 'connection'] as const)
    : (['resolve', 'reject', 'string'] as const)
  const start = clock()
  const span = tracer.start(
    QUERY,
    { statement: query.strings.join('?'), dialect: 'postgres' },
    { callers, start },
  )
  let waitMs: number | undefined
  onFirstSet(query, sent, () => (waitMs = clock() - start))

  function endOn(name: typeof succeeds | typeof fails, resultOf: (outcome: unknown) => object): void {
    const original = query[name]!
    query[name] = (outcome) => {
      const { built, string, args, parameters } = query
      // Version 3 has turned `parameters` into text. `args` has the values, but helpers shift their positions.
      const isAligned = args.length === parameters?.length && !args.some(isHelper)
      const params = built?.values ?? (isAligned ? args : parameters)
      tracer.end(span, {
        statement: built?.text ?? string,
        dialect: 'postgres',
        params,
        waitMs,
        ...resultOf(outcome),
      })
      return original(outcome)
    }
  }
  endOn(succeeds, (result) => ({ rows: (result as { count?: number } | undefined)?.count }))
  endOn(fails, (error) => ({ error }))
}

export const POSTGRES_JS: Instrumentation = {
  name: 'postgres.js',
  package: 'postgres',
  majors: [3, 4],
  file: /^cjs\/src\/query\.js$/,
  // That file opens no connection and changes nothing global.
  loadEsm: (load) => load(join(dirname(load.resolve('postgres')).replace(/cjs[\\/]src$/, 'src'), 'query.js')),
  mayBeUnused: true,
  patch({ Query: { prototype } }: { Query: Class }, tracer, markUsed) {
    const callersOf = new WeakMap<object, CallSite>()
    const watch = tracer.safely((query: PostgresQuery) => {
      markUsed()
      // The driver asks each new connection for its array types.
      if (!query.executed && !query.strings[0]?.includes('typarray'))
        watchQuery(tracer, query, callersOf.get(query) ?? [])
    })
    const noteCallers = tracer.safely((query: object) => {
      if (tracer.isRecording()) callersOf.set(query, callSite() ?? [])
    })
    return disposeAll(
      around<PostgresQuery>(tracer, prototype, 'handle', (query, args, call) => {
        watch(query)
        return call(args)
      }),
      around<object>(tracer, prototype, 'then', (query, args, call) => {
        const callers = callersOf.get(query)
        if (callers?.length !== 0) return call(args)
        const outcome = new Promise((resolve, reject) => call([resolve, reject]))
        return findCallersLater(tracer, outcome, callers).then(...(args as []))
      }),
      // An awaited query starts in a microtask of its own, so only its constructor has the app's frames.
      Object.hasOwn(prototype, 'tagged') ? () => {} : onFirstSet(prototype, 'tagged', noteCallers),
    )
  },
}
