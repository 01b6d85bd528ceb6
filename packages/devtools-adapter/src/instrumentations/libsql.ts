import { memoByObject } from '../util/lazy'
import { hasMethods } from '../util/values'
import type { Class, Instrumentation } from './instrumentation'
import { sqliteQuery, watchSqlite } from './sqlite-statements'

/** A statement does not hold its text, so this map does, also through a time in which recording is off. */
const texts = new WeakMap<object, string>()
/** This leads from the prototype of databases to that of their statements, once one has been prepared. */
const statementsOf = new WeakMap<object, object>()

/** `@libsql/client` runs a local database, and an embedded replica, through this package. */
export const LIBSQL: Instrumentation = {
  name: 'libsql',
  package: 'libsql',
  majors: [0, 0],
  file: /^(index|promise)\.js$/,
  pick: (module) => (module.Authorization && hasMethods(module.prototype, 'prepare') ? module : undefined),
  patch: ({ prototype }: Class, tracer) =>
    watchSqlite(tracer, (wrap) => {
      // The class of statements is not exported.
      const watchClass = memoByObject((statements: object) =>
        wrap.statements(statements, (statement: object, args) => sqliteQuery(texts.get(statement), args)),
      )
      const known = statementsOf.get(prototype)
      if (known) watchClass(known)
      wrap.database(prototype, (statement, text) => {
        texts.set(statement, text)
        statementsOf.set(prototype, Object.getPrototypeOf(statement) as object)
        watchClass(statementsOf.get(prototype)!)
      })
    }),
}
