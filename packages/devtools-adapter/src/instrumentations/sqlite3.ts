import { errorMonitor, type EventEmitter } from 'node:events'
import { QUERY } from '../core/kinds/query'
import type { Tracer } from '../core/tracer'
import { callSite } from '../reflection/call-site'
import { disposeAll, type Dispose } from '../util/dispose'
import { clock } from '../util/timers'
import { hasMethods } from '../util/values'
import { watchFailure } from '../util/watch-failure'
import type { Class, Instrumentation } from './instrumentation'
import { rowsWithFields } from './query-details'
import { startSqliteQuery } from './sqlite-queries'
import { knownChanges, sqliteQuery } from './sqlite-statements'
import { around, watchCallback, type Call, type Method } from './wrap'

type Statement = EventEmitter & { sql?: unknown; changes?: unknown }

const STATEMENT_METHODS = ['run', 'get', 'all', 'each']

/** These errors come from running a statement, and not from preparing it. */
const ofCalls = new WeakSet<object>()

/** A statement does not say which database it belongs to. */
const databases = new WeakMap<object, object>()

/** This is what the driver does with the outcome of a call that has no callback. */
function emitError(this: unknown, error: unknown): void {
  if (!error) return
  const emitter = this as EventEmitter
  ofCalls.add(error)
  emitter.emit('error', error)
}

const withLastWatched = (tracer: Tracer, args: unknown[], onError: (error: unknown) => void): unknown[] =>
  typeof args.at(-1) === 'function'
    ? args.with(
        -1,
        watchCallback(tracer, args.at(-1) as Method, (error) => error && onError(error)),
      )
    : args

function patch({ Database, Statement }: Record<'Database' | 'Statement', Class>, tracer: Tracer): Dispose {
  /** This is the call of a database that is on the stack. It prepares a statement, and then calls that. */
  let shortcut: { database: object; fail?: (error: unknown) => void } | undefined

  function run(method: string, self: Statement, args: unknown[], call: Call): unknown {
    const isExec = method === 'exec'
    const values = args.slice(0, args.findLastIndex((arg) => typeof arg !== 'function') + 1)
    // `exec` looks for its callback in the second place only.
    if (isExec && args.length === 2 && args[1] === undefined) return run(method, self, [args[0]], call)
    const query = isExec ? sqliteQuery(args[0]) : sqliteQuery(self.sql, values)
    if (!query) return call(args)
    const database = isExec ? self : (shortcut?.database ?? databases.get(self))
    const end = startSqliteQuery(tracer, { query, args: isExec ? [] : values, database })
    const fail = (error: unknown): void => end({ error })
    // A statement that cannot be prepared drops its calls, and tells only the callback of the shortcut, or an event.
    if (shortcut) {
      shortcut.fail = fail
      self.once(errorMonitor, fail)
    }
    const [callback = emitError, onComplete = () => {}] = args.slice(values.length) as Method[]
    const watched = watchCallback(tracer, callback, (error, result) => {
      if (error) fail(error)
      else if (method === 'run') end({ rows: knownChanges(self.changes, query.statement) })
      else if (method === 'get')
        end({ rows: Number(result !== undefined) }, () => rowsWithFields([result], undefined))
      else if (method !== 'each')
        end({ rows: Array.isArray(result) && result.length }, () => rowsWithFields(result, undefined))
    })
    const last =
      method === 'each' ? [watchCallback(tracer, onComplete, (error, rows) => end({ error, rows }))] : []
    return watchFailure(() => call([...values, watched, ...last]), fail)
  }

  function runShortcut(database: object, args: unknown[], call: Call): unknown {
    const outer = shortcut
    const own: typeof shortcut = { database }
    shortcut = own
    try {
      return call(withLastWatched(tracer, args, (error) => own.fail?.(error)))
    } finally {
      shortcut = outer
    }
  }

  /** Preparing is shown only if it fails, so that a statement counts once for each execution. */
  function prepare(database: object, args: unknown[], call: Call): unknown {
    const query = sqliteQuery(args[0])
    if (!query) return call(args)
    const options = { start: clock(), parent: tracer.current(), callers: tracer.safely(callSite)() ?? [] }
    const fail = (error: unknown): void => tracer.end(tracer.start(QUERY, query, options), { error })
    const statement = call(withLastWatched(tracer, args, fail)) as Statement
    databases.set(statement, database)
    return statement.once(errorMonitor, (error: object) => ofCalls.has(error) || fail(error))
  }

  const watch = (prototype: object, method: string): Dispose =>
    around<Statement>(tracer, prototype, method, (self, args, call) => run(method, self, args, call))

  return disposeAll(
    ...STATEMENT_METHODS.map((method) => watch(Statement.prototype, method)),
    ...[...STATEMENT_METHODS, 'map'].map((method) => around(tracer, Database.prototype, method, runShortcut)),
    watch(Database.prototype, 'exec'),
    around(tracer, Database.prototype, 'prepare', prepare),
  )
}

export const SQLITE3: Instrumentation = {
  name: 'sqlite3',
  package: 'sqlite3',
  majors: [5, 6],
  file: /^lib\/sqlite3\.js$/,
  pick: (module) => (hasMethods(module, 'Database', 'Statement', 'verbose') ? module : undefined),
  patch,
}
