import { createRequire } from 'node:module'
import { types } from 'node:util'
import { forEachSliced } from '../../util/async'
import { lazy } from '../../util/lazy'
import { isObject } from '../../util/values'
import { internalSlots } from '../inspector'
import { isLibrary } from './script'
import { findHolder, readSourceFile, type Footprint, type SourceFile } from './source-file'

/** Each reads every library file that the app has loaded. */
const MAX_SCANS = 5
const MAX_EXPORTS = 2

/** Reading these runs no getter. */
function exportedBy(exports: unknown): unknown[] {
  if (typeof exports === 'function') return [exports]
  if (!isObject(exports) || types.isProxy(exports)) return []
  const values = Object.keys(exports).map(
    (key): unknown => Object.getOwnPropertyDescriptor(exports, key)?.value,
  )
  return values.filter((value) => typeof value === 'function').slice(-MAX_EXPORTS)
}

export interface LibrarySearch {
  /** Among the files that export a function of that script. */
  exporting(scriptId: string, fn: Footprint): Promise<string | undefined>
  /** Among all, which takes far longer. */
  holding(fn: Footprint): Promise<string | undefined>
}

/** Finds the CommonJS library file of a script in slices, and so without pausing the app. */
export function createLibrarySearch(fileAt: (path: string) => SourceFile): LibrarySearch {
  const { cache } = createRequire(process.execPath)
  const files = Object.keys(cache).filter((path) => isLibrary(path) && /\.c?js$/.test(path))
  let scansLeft = MAX_SCANS

  /** The files that export a function of each script: its own, and those that pass it on. */
  const exporters = lazy(async () => {
    const byScript = new Map<string | undefined, string[]>()
    await forEachSliced(files, (path) => {
      for (const fn of exportedBy(cache[path]?.exports)) {
        const id = (internalSlots(fn, '[[FunctionLocation]]')[0] as { scriptId: string } | undefined)
          ?.scriptId
        if (!byScript.get(id)?.push(path)) byScript.set(id, [path])
      }
    })
    return byScript
  })

  async function scan(fn: Footprint): Promise<string | undefined> {
    const holder = await findHolder(files, readSourceFile, fn)
    // Without a hit the app is paused after all, which answers for the other scripts too.
    scansLeft = holder ? scansLeft - 1 : 0
    return holder
  }

  return {
    exporting: async (scriptId, fn) =>
      (await exporters()).get(scriptId)?.find((path) => fileAt(path).holds(fn)),
    holding: async (fn) => (scansLeft > 0 ? scan(fn) : undefined),
  }
}
