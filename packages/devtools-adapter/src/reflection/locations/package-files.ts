import { readdirSync, statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { forEachSliced } from '../../util/async'
import { lazy } from '../../util/lazy'
import { readManifest } from '../../util/project'
import { realPath } from './own-files'
import { isLibrary } from './script'
import { findFileContaining, readSourceFile, type FunctionText, type SourceFile } from './source-file'

/**
 * The files stay in memory as long as the script index does. A package that exceeds these limits is skipped.
 */
const MAX_BYTES = 12e6
const MAX_PACKAGE_BYTES = 3e6
const MAX_PACKAGE_ENTRIES = 3000
const MAX_PACKAGES = 300
const BARE_IMPORT = /\b(?:from|import|require)\s*\(?\s*['"]((?:@[\w.-]+\/)?\w[\w.-]*)['"/]/g

/** Returns the folders of the packages that these files import. */
async function importedPackages(paths: string[], fileAt: (path: string) => SourceFile): Promise<string[]> {
  const folders = new Map<string, string | undefined>()
  await forEachSliced(paths, (path) => {
    for (const [, name = ''] of fileAt(path).content.matchAll(BARE_IMPORT)) {
      if (folders.has(name) || folders.size >= MAX_PACKAGES) continue
      const searchPaths = createRequire(path).resolve.paths(name) ?? []
      folders.set(
        name,
        searchPaths.reduce<string | undefined>(
          (found, searchPath) => found ?? realPath(join(searchPath, name)),
          undefined,
        ),
      )
    }
  })
  return [...folders.values()].flatMap((folder) => (folder && isLibrary(folder) ? folder : []))
}

/** Lists a package's ES modules, and throws if the package cannot be read. */
async function listModules(root: string): Promise<{ paths: string[]; bytes: number }> {
  const extension = readManifest(root).type === 'module' ? /\.m?js$/ : /\.mjs$/
  const folders = [root]
  const paths: string[] = []
  let entries = 0
  let bytes = 0
  await forEachSliced(folders, (folder) => {
    if (entries > MAX_PACKAGE_ENTRIES) return
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (++entries > MAX_PACKAGE_ENTRIES) return
      const path = join(folder, entry.name)
      if (entry.isDirectory() && entry.name !== 'node_modules') folders.push(path)
      else if (entry.isFile() && extension.test(path)) {
        paths.push(path)
        bytes += statSync(path).size
      }
    }
  })
  return { paths, bytes: entries > MAX_PACKAGE_ENTRIES ? Infinity : bytes }
}

/**
 * Finds a function among the ES modules of the app's imported packages, which `require.cache` does not list.
 * It does not pause the app.
 */
export function createPackageSearch(
  ownFiles: () => Promise<string[]>,
  fileAt: (path: string) => SourceFile,
): (fn: FunctionText) => Promise<string | undefined> {
  const modules = lazy(async () => {
    const files = new Map<string, SourceFile>()
    let bytesLeft = MAX_BYTES
    await forEachSliced(await importedPackages(await ownFiles(), fileAt), async (root) => {
      const { paths, bytes } = await listModules(root).catch(() => ({ paths: [], bytes: 0 }))
      if (bytes > Math.min(bytesLeft, MAX_PACKAGE_BYTES)) return
      bytesLeft -= bytes
      await forEachSliced(paths, (path) => {
        files.set(path, readSourceFile(path))
      })
    })
    return files
  })

  return async (fn) => {
    const files = await modules()
    return findFileContaining(files.keys(), (path) => files.get(path)!, fn)
  }
}
