import { createRequire } from 'node:module'
import { types } from 'node:util'
import { forEachSliced } from '../../util/async'
import { lazy } from '../../util/lazy'
import { isObject } from '../../util/values'
import { internalSlots } from '../inspector'
import { isLibrary } from './script'
import { findFileContaining, readSourceFile, type FunctionText, type SourceFile } from './source-file'

/** Each scan reads every library file that the app has loaded. */
const MAX_SCANS = 5
const MAX_EXPORTS = 2

/** Returns a module's exported functions, without running any getter. */
function exportedBy(exports: unknown): unknown[] {
  if (typeof exports === 'function') return [exports]
  if (!isObject(exports) || types.isProxy(exports)) return []
  const values = Object.keys(exports).map(
    (key): unknown => Object.getOwnPropertyDescriptor(exports, key)?.value,
  )
  return values.filter((value) => typeof value === 'function').slice(-MAX_EXPORTS)
}

export interface LibrarySearch {
  /** Searches the files that export a function of this script. */
  searchExporters(scriptId: string, fn: FunctionText): Promise<string | undefined>
  /** Searches all library files, which takes far longer. */
  searchAll(fn: FunctionText): Promise<string | undefined>
}

/** Finds the CommonJS library file of a script. It works in time slices, and so does not pause the app. */
export function createLibrarySearch(fileAt: (path: string) => SourceFile): LibrarySearch {
  const { cache } = createRequire(process.execPath)
  const files = Object.keys(cache).filter((path) => isLibrary(path) && /\.c?js$/.test(path))
  let scansLeft = MAX_SCANS

  /**
   * Maps each script to the files that export one of its functions: its own file, and those that re-export
   * it.
   */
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

  async function scan(fn: FunctionText): Promise<string | undefined> {
    const file = await findFileContaining(files, readSourceFile, fn)
    // After a miss, the caller pauses the app to list all scripts, which makes further scans pointless.
    scansLeft = file ? scansLeft - 1 : 0
    return file
  }

  return {
    searchExporters: async (scriptId, fn) =>
      (await exporters()).get(scriptId)?.find((path) => fileAt(path).containsFunction(fn)),
    searchAll: async (fn) => (scansLeft > 0 ? scan(fn) : undefined),
  }
}
