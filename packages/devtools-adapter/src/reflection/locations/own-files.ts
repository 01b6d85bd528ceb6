import { realpathSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, resolve } from 'node:path'
import { forEachSliced } from '../../util/async'
import { isLibrary } from './script'
import type { SourceFile } from './source-file'

const MAX_FILES = 5000
const RELATIVE_IMPORT = /\b(?:from|import)\s*\(?\s*['"](\.\.?\/[^'"\n]+)['"]/g

function startingPoints(): string[] {
  try {
    const require = createRequire(process.execPath)
    return [...Object.keys(require.cache), ...(process.argv[1] ? [require.resolve(process.argv[1])] : [])]
  } catch {
    return []
  }
}

export function realPath(path: string): string | undefined {
  try {
    return realpathSync.native(path)
  } catch {
    return undefined
  }
}

/**
 * Lists the app's own JavaScript files that can be found without pausing it: those that were required, the
 * entry point, and whatever these import by a relative path.
 */
export async function listOwnFiles(fileAt: (path: string) => SourceFile): Promise<string[]> {
  const files = new Set<string>()
  function add(path: string | undefined): void {
    if (path && files.size < MAX_FILES && /\.[cm]?js$/.test(path) && !isLibrary(path)) files.add(path)
  }
  startingPoints().forEach(add)
  await forEachSliced(files, (path) => {
    for (const [, relative = ''] of fileAt(path).content.matchAll(RELATIVE_IMPORT))
      add(realPath(resolve(dirname(path), relative)))
  })
  return [...files]
}
