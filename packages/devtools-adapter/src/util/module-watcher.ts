import Module, { createRequire } from 'node:module'
import type { Dispose } from './dispose'
import { patchMethod } from './patch'

/** A hook names one CommonJS file of a package. An `import` of CommonJS loads it the same way. */
export interface ModuleHook {
  package: string
  /** These are the oldest and the newest major version that the hook is known to fit. Others are still tried. */
  majors: [oldest: number, newest: number]
  /** This matches the file's whole path inside the package, with forward slashes. */
  file: RegExp
}

type Listener = (module: LoadedModule) => void

interface LoadedModule {
  filename: string
  exports: unknown
  load(filename: string): void
}

/** `kickscope/register` and each copy of the adapter share one patch through this key. */
const SHARED = Symbol.for('kickscope.moduleWatcher.v1')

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

/**
 * Calls back for each copy of these files: first for those that are loaded already, then as more load. `folder` is
 * that of the package's copy, and `onPackage` gets it for any of the package's files.
 */
export function watchModules<Hook extends ModuleHook>(
  hooks: Hook[],
  onLoad: (hook: Hook, exports: unknown, folder: string) => void,
  onPackage?: (hook: Hook, folder: string) => void,
): Dispose {
  // A second version of a package is often installed under an alias with a number, such as `koa2`.
  const names = [...new Set(hooks.map((hook) => hook.package))].join('|').replaceAll('.', '\\.')
  const inPackage = new RegExp(`^(${names})\\d*/(.*)`)

  function visit(module: Pick<LoadedModule, 'filename' | 'exports'>): void {
    const { filename } = module
    const at = filename?.lastIndexOf('node_modules') ?? -1
    const match =
      at !== -1 && inPackage.exec(filename.slice(at + 'node_modules/'.length).replaceAll('\\', '/'))
    if (!match) return
    const folder = filename.slice(0, -match[2]!.length - 1)
    for (const hook of hooks) {
      if (hook.package !== match[1]) continue
      onPackage?.(hook, folder)
      if (hook.file.test(match[2]!)) onLoad(hook, module.exports, folder)
    }
  }

  for (const module of Object.values(createRequire(process.execPath).cache)) if (module?.loaded) visit(module)
  return onModuleLoaded(visit)
}

/** Describes the versions that a hook fits, as in `pg 8` or `mongodb 4 to 7`. */
export const describeVersions = ({ package: name, majors: [oldest, newest] }: ModuleHook): string =>
  `${name} ${oldest === newest ? oldest : `${oldest} to ${newest}`}`
