import { hasMethods } from '../util/values'
import type { Class, Instrumentation } from './instrumentation'
import { nativeOf, sqliteQuery, watchSqlite } from './sqlite-statements'
import { classOf } from './wrap'

type Database = new (file: string) => { prepare(text: string): object; close(): void }

/** It patches the native addon's classes, which covers the statements that were prepared earlier. */
export const BETTER_SQLITE3: Instrumentation = {
  name: 'better-sqlite3',
  package: 'better-sqlite3',
  majors: [12, 13],
  file: /(better_sqlite3|^prebuilds\/[\w-]+)\.node$/,
  pick(module) {
    if (
      !hasMethods(module, 'SqliteError') ||
      !hasMethods(module.prototype, 'pragma') ||
      'Authorization' in module
    )
      return undefined
    // Only an open database leads to the addon's classes.
    const database = new (module as unknown as Database)(':memory:')
    const Statement = classOf(database.prepare('select 1'), 'run')
    database.close()
    return { Statement, Database: classOf(nativeOf(database), 'exec') }
  },
  patch: ({ Statement, Database }: Record<'Statement' | 'Database', Class>, tracer) =>
    watchSqlite(tracer, (wrap) => {
      wrap.database(Database.prototype)
      wrap.statements(
        Statement.prototype,
        ({ source }: { source: string }, args) => sqliteQuery(source, args),
        // This driver checks that the changes are the statement's own.
        (changes) => changes,
      )
    }),
}
