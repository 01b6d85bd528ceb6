import { dirname, join } from 'node:path'
import type { Planner } from '../core/kinds/plan-source'
import { QUERY } from '../core/kinds/query'
import type { Tracer } from '../core/tracer'
import { callSite, type CallSite } from '../reflection/call-site'
import { disposeAll, type Dispose } from '../util/dispose'
import { clock } from '../util/timers'
import { hasMethods } from '../util/values'
import type { Class, Instrumentation } from './instrumentation'
import { createConnectionQueue, type Turn } from './connection-queue'
import * as planners from './planners/postgres'
import { planSourceOf, rowsWithFields, sampleOf } from './query-details'
import { transactionsOf } from './transactions'
import { around, classOf, endOnce, findCallersLater, watchCallback, type Method } from './wrap'

type Finish = (outcome: unknown) => unknown

/** Version 3 has `resolve` and `reject`, and sets `state` once it has a connection. 4 has `fulfil`, `fail` and `connection`. */
interface PostgresQuery extends Partial<Record<'resolve' | 'reject' | 'fulfil' | 'fail', Finish>> {
  executed: boolean
  strings: string[]
  args: unknown[]
  string?: string
  /** Only version 4 has the client's options here, which a second connection needs. */
  handler?: { options?: object }
  parameters?: unknown[]
  built?: { text: string; values: unknown[] } | null
  /** One of these stands for the connection that has the query. */
  connection?: object
  state?: object | null
  /** These receive a cursor's batches, and the rows of `forEach`. */
  cursorFn?: Method
  forEachFn?: Method
}

/** A result is the list of its rows, with these beside them. */
interface Result {
  count?: number
  command?: string
  columns?: unknown
}

const plannerFor = (options: object | undefined): Planner | undefined =>
  options && ((request) => planners.explainWithPostgresJs(options, request))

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

function watchQuery(
  tracer: Tracer,
  query: PostgresQuery,
  callers: CallSite,
  takeTurn: (connection: object) => Turn,
): void {
  const [succeeds, fails, sent] = query.fulfil
    ? (['fulfil', 'fail', 'connection'] as const)
    : (['resolve', 'reject', 'state'] as const)
  const start = clock()
  const template = query.strings.join('?')
  const step = transactionsOf(tracer).follow(template, 'postgres', { callers, start })
  const span = tracer.start(QUERY, { statement: template, dialect: 'postgres' }, { callers, start })
  let poolWaitMs: number | undefined
  let turn: Turn | undefined
  // The driver sends a query before the earlier ones on its connection have been answered.
  onFirstSet(query, sent, () => {
    const connection = query.connection ?? query.state
    poolWaitMs = clock() - start
    turn = connection ? takeTurn(connection) : undefined
    if (connection) step.join(connection, span)
  })

  const endSpan = endOnce(tracer, span)
  const end = tracer.safely((error: unknown, result?: Result) => {
    const { built, string, args } = query
    // In version 4 this is a getter, which builds the query again and may throw.
    const parameters = query.fulfil ? undefined : query.parameters
    // Version 3 has turned `parameters` into text. `args` has the values, but helpers shift their positions.
    const isAligned = args.length === parameters?.length && !args.some(isHelper)
    const params = built?.values ?? (isAligned ? args : parameters)
    // Version 4 makes a transaction's first query only once it has a connection, so its wait is not known.
    const isWaitKnown = !query.fulfil || !/^begin\b/i.test(query.strings[0] ?? '')
    const waitMs = poolWaitMs && isWaitKnown ? poolWaitMs + (turn?.waitMs() ?? 0) : undefined
    turn?.release()
    const statement = built?.text ?? string
    const asked = { statement: statement ?? template, dialect: 'postgres', params } as const
    const planSource = planSourceOf(tracer, asked, () => plannerFor(query.handler?.options), span)
    const sample = sampleOf(tracer, span, asked, () => rowsWithFields(result, result?.columns))
    endSpan({ ...asked, statement, waitMs, error, rows: result?.count, sample, planSource })
    step.end(error, result?.command)
  })

  function endOn(name: typeof succeeds | typeof fails, onOutcome: (outcome: unknown) => void): void {
    const original = query[name]!
    query[name] = (outcome) => {
      onOutcome(outcome)
      return original(outcome)
    }
  }
  // A cursor reads for as long as the app likes, so it shows the time to its first batch.
  const { cursorFn, forEachFn } = query
  if (cursorFn) query.cursorFn = watchCallback(tracer, cursorFn, () => end(undefined))
  if (forEachFn) query.forEachFn = watchCallback(tracer, forEachFn)
  endOn(succeeds, (result) => end(undefined, result as Result | undefined))
  endOn(fails, end)
}

export const POSTGRES_JS: Instrumentation = {
  name: 'postgres.js',
  package: 'postgres',
  majors: [3, 4],
  file: /^cjs\/src\/query\.js$/,
  // That file opens no connection and changes nothing global.
  findEsm: (load) => join(dirname(load.resolve('postgres')).replace(/cjs[\\/]src$/, 'src'), 'query.js'),
  mayBeUnused: true,
  esmFile: /^src\/query\.js$/,
  pick(postgres) {
    if (typeof postgres !== 'function' || !hasMethods(postgres, 'PostgresError', 'toCamel')) return undefined
    // Neither a client nor a query connects before the query is awaited.
    const sql = (postgres as (options: object) => { unsafe(text: string): object })({ max: 1 })
    return { Query: classOf(sql.unsafe(''), 'handle') }
  },
  patch({ Query: { prototype } }: { Query: Class }, tracer, markUsed) {
    const callersOf = new WeakMap<object, CallSite>()
    const takeTurn = createConnectionQueue()
    const watch = tracer.safely((query: PostgresQuery) => {
      markUsed()
      // The driver asks each new connection for its array types.
      if (!query.executed && !query.strings[0]?.includes('typarray'))
        watchQuery(tracer, query, callersOf.get(query) ?? [], takeTurn)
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
