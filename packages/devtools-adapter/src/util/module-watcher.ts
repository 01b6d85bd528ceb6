import Module, { createRequire } from 'node:module'
import type { Dispose } from './dispose'
import { lazy } from './lazy'
import { patchMethod } from './patch'

/** A hook names one CommonJS file of a package. An `import` of CommonJS loads it the same way. */
export interface ModuleHook {
  package: string
  /** These are the oldest and the newest major version that the hook is known to fit. Others are still tried. */
  majors: [oldest: number, newest: number]
  /** This matches the file's whole path inside the package, with forward slashes. */
  file: RegExp
  /** This matches the ES module with the same exports, which is seen only if a bundle hands it over. */
  esmFile?: RegExp
}

type Listener = (module: FoundModule) => void

interface FoundModule {
  filename: string
  exports: unknown
  isBundled?: true
}

interface LoadedModule extends FoundModule {
  load(filename: string): void
}

/** `kickscope/register` and each copy of the adapter share one patch through this key. */
const SHARED_KEY = 'kickscope.moduleWatcher.v1'
const SHARED = Symbol.for(SHARED_KEY)
/** Bundles keep their modules under this key of `process`, one for each file that a hook names. */
const BUNDLED_KEY = 'kickscope.bundledModules.v1'

const bundledModules = (): Map<string, FoundModule> | undefined =>
  Reflect.get(process, Symbol.for(BUNDLED_KEY)) as Map<string, FoundModule> | undefined

/** Returns the code by which a bundled file hands its exports to all watchers, present and future. It imports nothing. */
export const handOverCode = (filename: string, exports: string): string => `
;((found, process = globalThis.process) => {
  if (!process?.getBuiltinModule) return;
  (process[Symbol.for('${BUNDLED_KEY}')] ??= new Map()).set(found.filename, found);
  process.getBuiltinModule('node:module')[Symbol.for('${SHARED_KEY}')]?.listeners.forEach((listener) => listener(found));
})({ filename: ${JSON.stringify(filename)}, exports: ${exports}, isBundled: true });
`

interface Shared {
  listeners: Set<Listener>
  unpatch: Dispose
}

function patchLoader(): Shared {
  const listeners = new Set<Listener>()
  const unpatch = patchMethod(
    Module.prototype as unknown as LoadedModule,
    'load',
    (load) =>
      function (this: LoadedModule, filename) {
        load.call(this, filename)
        for (const listener of listeners) listener(this)
      },
  )
  return { listeners, unpatch }
}

function onModuleLoaded(listener: Listener): Dispose {
  const holder = Module as { [SHARED]?: Shared }
  const shared = (holder[SHARED] ??= patchLoader())
  shared.listeners.add(listener)
  return () => {
    if (!shared.listeners.delete(listener) || shared.listeners.size > 0) return
    shared.unpatch()
    delete holder[SHARED]
  }
}

/** Returns a function that finds which of these packages has a file, that package's folder, and the path inside it. */
export function createPackageMatcher(
  packages: string[],
): (filename: string | undefined) => { name: string; folder: string; path: string } | undefined {
  const inPackage = lazy(() => {
    // A second version of a package is often installed under an alias with a number, such as `koa2`. The longest
    // name comes first, because `mysql2` is no alias of `mysql`.
    const names = [...new Set(packages)].sort((a, b) => b.length - a.length)
    return new RegExp(`^(${names.join('|').replaceAll('.', '\\.')})\\d*/(.*)`)
  })
  return (filename) => {
    const at = filename?.lastIndexOf('node_modules') ?? -1
    const match =
      at !== -1 && inPackage().exec(filename!.slice(at + 'node_modules/'.length).replaceAll('\\', '/'))
    if (!match) return undefined
    const [, name = '', path = ''] = match
    return {
      name,
      folder: filename!.slice(0, -path.length - 1),
      path,
    }
  }
}

/**
 * Calls back for each copy of the files that these packages' hooks name: first for those that are loaded already,
 * then as more load. `hooksOf` is asked only for a package that the app has loaded. `folder` is that of the package's
 * copy, and `onPackage` gets it for any of the package's files.
 */
export function watchPackages<Hook extends ModuleHook>(
  names: string[],
  hooksOf: (name: string) => Hook[] | undefined,
  onLoad: (hook: Hook, exports: unknown, folder: string) => void,
  onPackage?: (hook: Hook, folder: string) => void,
): Dispose {
  const matchPackage = createPackageMatcher(names)

  function visit(module: FoundModule): void {
    const match = matchPackage(module.filename)
    if (!match) return
    for (const hook of hooksOf(match.name) ?? []) {
      onPackage?.(hook, match.folder)
      if (hook.file.test(match.path) || (module.isBundled && hook.esmFile?.test(match.path)))
        onLoad(hook, module.exports, match.folder)
    }
  }

  for (const module of Object.values(createRequire(process.execPath).cache)) if (module?.loaded) visit(module)
  for (const module of bundledModules()?.values() ?? []) visit(module)
  return onModuleLoaded(visit)
}

/** Does the same for hooks that are loaded already. */
export const watchModules = <Hook extends ModuleHook>(
  hooks: Hook[],
  onLoad: (hook: Hook, exports: unknown, folder: string) => void,
): Dispose =>
  watchPackages(
    hooks.map((hook) => hook.package),
    (name) => hooks.filter((hook) => hook.package === name),
    onLoad,
  )

/** Describes the versions that a hook fits, as in `pg 8` or `mongodb 4 to 7`. */
export const describeVersions = ({ package: name, majors: [oldest, newest] }: ModuleHook): string =>
  `${name} ${oldest === newest ? oldest : `${oldest} to ${newest}`}`
