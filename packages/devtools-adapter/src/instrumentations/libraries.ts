import Module, { createRequire } from 'node:module'
import { join } from 'node:path'
import type { Recording, Tap } from '../contracts/tap'
import type { Dispose } from '../util/dispose'
import { patchMethod } from '../util/patch'

/** A library that is tapped once the app has loaded it. */
export interface Library {
  name: string
  /** The file whose exports `patch` takes, below `node_modules` and with forward slashes. */
  file: RegExp
  /**
   * For an ES module, which is in no cache that can be read: gives the same exports, or throws where the
   * project has none. It must load nothing that could harm an app that has not.
   */
  loadEsm?(load: NodeJS.Require): unknown
  /** `loadEsm` cannot tell whether the app has loaded it too, so the library says itself when it is `found`. */
  mayBeUnused?: true
  /** `undefined` where the exports are not those expected. */
  patch(exports: never, recording: Recording): Dispose | undefined
}

interface Loaded {
  filename: string | null
  exports: unknown
  load(filename: string): void
}

/** Patches each copy of these libraries: those in `require`'s cache, where imported CommonJS is too, and those to come. */
export const libraryTap =
  (libraries: Library[]): Tap =>
  (recording) => {
    const anyFile = new RegExp(`/node_modules/(?:${libraries.map(({ file }) => file.source).join('|')})$`)
    const undo: Dispose[] = []
    const seen = new WeakSet<object>()

    const patch = recording.safely((library: Library, exports: unknown, isUsed: boolean) => {
      if (!exports || seen.has(exports)) return
      seen.add(exports)
      const stop = library.patch(exports as never, recording)
      if (!stop) return
      undo.push(stop)
      if (isUsed) recording.found(library.name)
    })

    function meet(filename: string, exports: () => unknown): void {
      const path = filename.replaceAll('\\', '/')
      const found = anyFile.exec(path)?.[0]
      const library = found && libraries.find(({ file }) => file.test(found))
      if (library) patch(library, exports(), true)
    }

    function loadEsm(): void {
      if (!(process.features as { require_module?: boolean }).require_module) return
      const starts = [process.argv[1], join(process.cwd(), 'index.js')]
      for (const library of libraries.filter((each) => each.loadEsm)) {
        for (const start of starts) {
          try {
            patch(library, library.loadEsm?.(createRequire(start ?? '')), !library.mayBeUnused)
          } catch {
            // The project does not have it.
          }
        }
      }
    }

    const { cache } = createRequire(process.execPath)
    for (const filename of Object.keys(cache))
      meet(filename, () => cache[filename]?.loaded && cache[filename].exports)
    recording.onceRunning(loadEsm)
    undo.push(
      patchMethod(
        Module.prototype as unknown as Loaded,
        'load',
        (load) =>
          function (this: Loaded, filename) {
            load.call(this, filename)
            meet(filename, () => this.exports)
          },
      ),
    )
    return () => undo.reverse().forEach((stop) => stop())
  }
