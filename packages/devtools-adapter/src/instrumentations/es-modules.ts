// An ES module cannot be watched as it loads, so it is loaded again from each place where the app may have it.
import { realpathSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { types } from 'node:util'
import { lazy } from '../util/lazy'
import { dependenciesOf, findProject } from '../util/project'

const MAX_PACKAGES = 100

function linkedPackage(name: string, from: string): string | undefined {
  for (const folder of createRequire(join(from, 'index.js')).resolve.paths(name) ?? []) {
    try {
      const real = realpathSync.native(join(folder, name))
      return real.includes('node_modules') ? undefined : real
    } catch {
      // The package is in another folder.
    }
  }
  return undefined
}

/** Returns the app's folders, and those of the workspace's packages that it depends on. */
export function findAppFolders(): string[] {
  const entry = process.argv[1] ? [dirname(process.argv[1])] : []
  const projects = entry
    .filter((folder) => !folder.includes('node_modules'))
    .map((folder) => findProject(folder).folder)
  const folders = new Set([findProject().folder, ...projects])
  for (const folder of folders) {
    for (const name of dependenciesOf(folder)) {
      const linked = folders.size < MAX_PACKAGES && linkedPackage(name, folder)
      if (linked) folders.add(linked)
    }
  }
  return [...new Set([...entry, ...folders])]
}

/** A bundler that includes Kickscope would take a plain dynamic import for one of its own, and tsx would rewrite this file for it. */
const importer = lazy(() => new Function('url', 'return import (url)') as (url: string) => Promise<unknown>)

/** Calls back with a module's exports. Under a loader such as tsx, `require` and `import` each have a copy. */
export function loadEsModule(file: string, load: NodeJS.Require, onLoad: (exports: unknown) => void): void {
  const exports: unknown = load(file)
  onLoad(exports)
  if (!types.isModuleNamespaceObject(exports)) importer()(pathToFileURL(file).href).then(onLoad, () => {})
}

/** Checks whether a loader compiles the app's TypeScript. */
export const hasLoader = (): boolean => '.tsx' in createRequire(process.execPath).extensions
