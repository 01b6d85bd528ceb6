import type { Query } from '../contracts/tap'
import { callSite } from '../reflection/call-site'
import { disposeAll } from '../util/dispose'
import { isObject } from '../util/values'
import { around } from './calls'
import type { Library } from './libraries'

type Addon = Record<'Statement' | 'Database', { prototype: object }>

const ROWS: Record<string, (result: unknown) => unknown> = {
  run: (result) => isObject(result) && result.changes,
  get: (result) => Number(result !== undefined),
  all: (result) => (result as unknown[]).length,
}

/** Holds for better-sqlite3 12. The addon's own classes cover statements that were prepared earlier. */
export const SQLITE: Library = {
  name: 'better-sqlite3',
  file: /better-sqlite3\/.*better_sqlite3\.node/,
  patch({ Statement, Database }: Addon, recording) {
    const findSite = recording.safely(callSite)

    function timed(query: Query, work: () => unknown, rowsOf?: (result: unknown) => unknown): unknown {
      const end = recording.query({ ...query, site: findSite() })
      try {
        const result = work()
        end({ rows: rowsOf?.(result) })
        return result
      } catch (error) {
        end({ error })
        throw error
      }
    }

    return disposeAll(
      ...Object.entries(ROWS).map(([method, rowsOf]) =>
        around<{ source: string }>(Statement.prototype, method, ({ source }, args, call) =>
          timed(
            { statement: source, params: args.length === 1 ? args[0] : args.flat() },
            () => call(args),
            rowsOf,
          ),
        ),
      ),
      around(Database.prototype, 'exec', (_database, args, call) =>
        typeof args[0] === 'string' ? timed({ statement: args[0] }, () => call(args)) : call(args),
      ),
    )
  },
}
