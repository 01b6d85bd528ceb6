import type { Tracer } from '../core/tracer'
import type { Dispose } from '../util/dispose'
import type { Class } from './instrumentation'
import * as statements from './sqlite-statements'

type Sqlite = Record<'DatabaseSync' | 'StatementSync', Class>

/** This fits Node 22.13 to 24. */
function patch(tracer: Tracer): Dispose {
  const { DatabaseSync, StatementSync } = process.getBuiltinModule('node:sqlite') as unknown as Sqlite
  return statements.watchSqlite(tracer, (wrap) => {
    wrap.database(DatabaseSync.prototype)
    wrap.statements(StatementSync.prototype, ({ sourceSQL }: { sourceSQL: unknown }, args) =>
      statements.sqliteQuery(sourceSQL, args),
    )
  })
}

interface SqliteWatch {
  /** Starts or stops checking at each activity, which is of no use while recording is paused. */
  listen(isOn: boolean): void
  remove: Dispose
}

/** Loading `node:sqlite` may print a warning, so it is patched only once the app has: now, or as an activity opens. */
export function watchNodeSqlite(
  tracer: Tracer,
  onActivity: (listener: () => void) => Dispose,
  markUsed: () => void,
): SqliteWatch {
  const { moduleLoadList: loaded = [] } = process as { moduleLoadList?: string[] }
  let checked = 0
  let unpatch: Dispose | undefined
  let unsubscribe: Dispose | undefined
  const check = tracer.safely(() => {
    const isNew = loaded.includes('NativeModule sqlite', checked)
    checked = loaded.length
    if (!isNew) return
    unpatch = patch(tracer)
    markUsed()
  })

  function listen(isOn: boolean): void {
    unsubscribe?.()
    unsubscribe = isOn ? onActivity(() => loaded.length > checked && check()) : undefined
    if (isOn) check()
  }

  return {
    listen,
    remove() {
      listen(false)
      unpatch?.()
    },
  }
}
