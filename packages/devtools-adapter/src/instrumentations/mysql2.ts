import type { Tracer } from '../core/tracer'
import { disposeAll, type Dispose } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { hasMethods } from '../util/values'
import type { Class, Instrumentation, Library } from './instrumentation'
import { commandIn, createQueryRunner, watchCommand } from './mysql-commands'
import { createPoolWatch } from './pools'
import { around, classOf, ownerOf, type Call } from './wrap'

const PACKAGE: Pick<Instrumentation, 'name' | 'package' | 'majors'> = {
  name: 'mysql2',
  package: 'mysql2',
  majors: [3, 3],
}
const QUERY_METHODS = ['query', 'execute'] as const

const poolsOf = memoByObject((tracer: Tracer) => createPoolWatch(tracer, 'mysql2', 'mysql'))

/** From version 3.11 the methods are in the `base` folder, and the files beside it only inherit them. */
const defines = (prototype: object | undefined, method: string): prototype is object =>
  prototype !== undefined && Object.hasOwn(prototype, method)

function patchConnection(tracer: Tracer, prototype: object): Dispose {
  const { startQuery } = poolsOf(tracer)
  const run = createQueryRunner(tracer, poolsOf(tracer))

  /** If both the options and an argument have values, `query` takes the argument's and `execute` the options'. */
  const watchMethod = (method: 'query' | 'execute'): Dispose =>
    around<object>(tracer, prototype, method, (connection, args, call) => {
      const { sql, values } = commandIn(args)
      const given = typeof args[1] === 'function' ? undefined : args[1]
      return run(
        connection,
        sql,
        method === 'query' ? (given ?? values) : (values ?? given),
        args,
        call,
        method,
      )
    })

  /** Preparing is shown only while it lasts or if it fails, so that a statement counts once for each execution. */
  function runPrepare(connection: object, args: unknown[], call: Call): unknown {
    const { sql } = commandIn(args)
    if (typeof sql !== 'string') return call(args)
    const query = startQuery(connection, sql, undefined)
    return watchCommand(tracer, {}, args, call, query, (error) =>
      error ? query.end(error) : query.discard(),
    )
  }

  function runPrepared(connection: object, args: unknown[], call: Call): unknown {
    const { sql, statement, values } = commandIn(args)
    return run(connection, sql === undefined && statement?.query, values, args, call, 'execute')
  }

  return disposeAll(
    ...QUERY_METHODS.map(watchMethod),
    around(tracer, prototype, 'prepare', runPrepare),
    around(tracer, prototype, 'addCommand', runPrepared),
  )
}

const watchQueryCalls = (tracer: Tracer, prototype: object): Dispose =>
  disposeAll(...QUERY_METHODS.map((method) => poolsOf(tracer).watchQueryCalls(prototype, method)))

const patchPool = (tracer: Tracer, prototype: object, onConnection?: (connection: object) => void): Dispose =>
  disposeAll(
    poolsOf(tracer).watchCheckout(prototype, 'getConnection', onConnection),
    watchQueryCalls(tracer, prototype),
  )

/** `mysql2/promise` exports only its own wrappers. The classes below them are patched at their first call. */
function patchBelowPromises({ PromisePool, PromiseConnection }: Library, tracer: Tracer): Dispose {
  const undo: Dispose[] = []
  const patchConnections = memoByObject((prototype: object) => undo.push(patchConnection(tracer, prototype)))
  const onConnection = (connection: unknown): unknown => patchConnections(ownerOf(connection, 'query')!)
  const patchPools = memoByObject((prototype: object) =>
    undo.push(patchPool(tracer, prototype, onConnection)),
  )
  const reach = tracer.safely(({ pool, connection }: { pool?: object; connection?: object }) =>
    pool ? patchPools(ownerOf(pool, 'getConnection')!) : onConnection(connection),
  )
  const watch = ({ prototype }: Class, method: string): Dispose =>
    around<object>(tracer, prototype, method, (self, args, call) => {
      reach(self)
      return QUERY_METHODS.some((name) => name === method)
        ? poolsOf(tracer).runQueryCall(self, args, call)
        : call(args)
    })
  return disposeAll(
    () => disposeAll(...undo)(),
    ...[...QUERY_METHODS, 'getConnection'].map((method) => watch(PromisePool!, method)),
    ...[...QUERY_METHODS, 'prepare', 'beginTransaction'].map((method) => watch(PromiseConnection!, method)),
  )
}

const isMysql2 = (module: Library): boolean => hasMethods(module, 'createPool', 'Connection', 'createServer')

export const MYSQL2: Instrumentation[] = [
  {
    ...PACKAGE,
    file: /^lib\/(base\/)?connection\.js$/,
    pick: (module) => (isMysql2(module) ? classOf(module.Connection?.prototype, 'query') : undefined),
    patch: ({ prototype }: Partial<Class>, tracer) =>
      defines(prototype, 'query') ? patchConnection(tracer, prototype) : undefined,
  },
  {
    ...PACKAGE,
    file: /^lib\/(base\/)?pool\.js$/,
    pick: (module) => (isMysql2(module) ? classOf(module.Pool?.prototype, 'getConnection') : undefined),
    patch: ({ prototype }: Partial<Class>, tracer) =>
      defines(prototype, 'getConnection') ? patchPool(tracer, prototype) : undefined,
  },
  {
    ...PACKAGE,
    file: /^lib\/promise\/(pool|connection)\.js$/,
    pick: (module) => (hasMethods(module, 'PromisePool', 'PromiseConnection') ? module : undefined),
    patch: (exports: Library & Partial<Class>, tracer) =>
      exports.PromisePool
        ? patchBelowPromises(exports, tracer)
        : exports.prototype && watchQueryCalls(tracer, exports.prototype),
  },
]
