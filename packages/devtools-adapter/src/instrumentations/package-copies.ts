import { memoByKey } from '../util/lazy'
import type { ModuleHook } from '../util/module-watcher'
import { readManifest } from '../util/project'

type State = 'loaded' | 'patched' | 'failed'

/** This knows which of the packages that the app has loaded could be patched. A copy is named by its folder. */
export interface PackageCopies {
  note(hook: ModuleHook, folder: string, state: State): void
  /** Checks whether the app has loaded any file of a package. */
  has(name: string): boolean
  /** Returns the name and version of each copy whose calls are not recorded, or `undefined` if there is none. */
  listUnreached(): string[] | undefined
}

export function createPackageCopies(): PackageCopies {
  const copies = new Map<string, { hook: ModuleHook; state: State }>()
  const versionOf = memoByKey((folder) => String(readManifest(folder).version))

  function isKnownMajor({ majors: [oldest, newest] }: ModuleHook, folder: string): boolean {
    const major = parseInt(versionOf(folder))
    return major >= oldest && major <= newest
  }

  return {
    note(hook, folder, state) {
      if (state === 'failed' || (copies.get(folder)?.state ?? 'loaded') === 'loaded')
        copies.set(folder, { hook, state })
    },

    has: (name) => [...copies.values()].some(({ hook }) => hook.package === name),

    listUnreached() {
      // A known major that is not patched has only not loaded the file yet.
      const names = [...copies]
        .filter(
          ([folder, { hook, state }]) =>
            state === 'failed' || (state === 'loaded' && !isKnownMajor(hook, folder)),
        )
        .map(([folder, { hook }]) => `${hook.package} ${versionOf(folder)}`)
      return names.length > 0 ? names : undefined
    },
  }
}
