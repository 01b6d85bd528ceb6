import type { Tracer } from '../core/tracer'
import { disposeAll } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { hasMethods } from '../util/values'
import type { Class, Instrumentation, Library } from './instrumentation'
import { commandIn, createQueryRunner } from './mysql-commands'
import { createPoolWatch } from './pools'
import { around, classOf } from './wrap'

const PACKAGE: Pick<Instrumentation, 'name' | 'package' | 'majors'> = {
  name: 'mysql',
  package: 'mysql',
  majors: [2, 2],
}

const poolsOf = memoByObject((tracer: Tracer) => createPoolWatch(tracer, 'mysql', 'mysql'))

/** The classes are not exported. Unlike in mysql2, a new connection or pool does not connect yet. */
const pickFrom = (factory: string) => (module: Library) =>
  hasMethods(module, 'createPoolCluster', 'createQuery') && !module.Connection
    ? classOf(module[factory]?.({}), 'query')
    : undefined

export const MYSQL: Instrumentation[] = [
  {
    ...PACKAGE,
    file: /^lib\/Connection\.js$/,
    pick: pickFrom('createConnection'),
    patch({ prototype }: Class, tracer) {
      const run = createQueryRunner(tracer, poolsOf(tracer))
      return around<object>(tracer, prototype, 'query', (connection, args, call) => {
        const { sql, values } = commandIn(args)
        return run(connection, sql, typeof args[1] === 'function' ? values : (args[1] ?? values), args, call)
      })
    },
  },
  {
    ...PACKAGE,
    file: /^lib\/Pool\.js$/,
    pick: pickFrom('createPool'),
    patch: ({ prototype }: Class, tracer) =>
      disposeAll(
        poolsOf(tracer).watchCheckout(prototype, 'getConnection'),
        poolsOf(tracer).watchQueryCalls(prototype, 'query'),
      ),
  },
]
