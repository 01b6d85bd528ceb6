import { createRequire } from 'node:module'
import { join } from 'node:path'
import type { RecordingState } from '@kickscope/kit/protocol'
import type { Log } from '../util/log'
import type { Core } from '../core'
import { disposeAll, type Dispose } from '../util/dispose'
import { lazy } from '../util/lazy'
import { describeVersions, watchPackages } from '../util/module-watcher'
import { timers } from '../util/timers'
import { BUILTIN_INSTRUMENTATIONS, instrumentationsOf, LIBRARIES } from '.'
import { findAppFolders, hasLoader, loadEsModule } from './es-modules'
import { createHandedModules, type HandedPart } from './handed-modules'
import type { BuiltinInstrumentation, Instrumentation } from './instrumentation'
import { createChannels } from './library-channels'
import { watchNodeSqlite } from './node-sqlite'
import { createPackageCopies } from './package-copies'
import { createUnseenList } from './unseen'

/** ES modules are looked for at the first activity or after this long, so that the app has loaded them first. */
const ESM_DELAY_MS = 1000

const PACKAGES = LIBRARIES.flatMap(({ packages }) => packages)
const ESM_PACKAGES = LIBRARIES.flatMap(({ packages, hasEsm }) => (hasEsm ? packages : []))

export interface Installer {
  /** Returns the names of the libraries that have been found in the app. */
  libraries(): string[]
  /** Returns the state of recording for a viewer, whose reading keeps it on. */
  status(): RecordingState & { drivers: string[] }
  /** Returns the libraries whose calls are not recorded, or may not be. */
  gaps(): Pick<RecordingState, 'unreached' | 'unseen'>
  /** This is `devtools.instrument`. It throws a `TypeError` for a module that it does not know. */
  instrument(module: unknown): void
  /** From here on, the instrumentations are installed whenever recording is on. */
  start(): Dispose
}

interface Installation {
  patchHanded(parts: HandedPart[]): void
  /** Call this whenever recording starts, pauses or resumes. */
  listen(isOn: boolean): void
  remove: Dispose
}

export function createInstaller(
  { tracer, events, recording }: Core,
  log: Log,
  more: BuiltinInstrumentation[] = [],
  isBundled: (name: string) => boolean = () => false,
): Installer {
  const found = new Set<string>()
  const libraries = (): string[] => [...found].sort()
  const copies = createPackageCopies()
  const appFolders = lazy(findAppFolders)
  const handed = createHandedModules()
  // A package that may be unused is one that Kickscope loads itself, so its files prove nothing.
  const listUnseen = createUnseenList(
    (each) => found.has(each.name) || (!each.mayBeUnused && copies.has(each.package)),
    isBundled,
  )
  let installation: Installation | undefined

  /** Only while the instrumentations are installed can it be known what the app has loaded. */
  const gaps: Installer['gaps'] = () => ({
    unreached: copies.listUnreached(),
    unseen: installation && listUnseen(),
  })

  function install(): Installation {
    let isInstalled = true
    const channels = createChannels(tracer, (name) => found.add(name))
    const undo = [...more, ...BUILTIN_INSTRUMENTATIONS].flatMap((each) => tracer.safely(each)(tracer) ?? [])
    const patched = new WeakSet<object>()

    function patch(
      instrumentation: Instrumentation,
      exports: unknown,
      folder?: string,
      isHanded = false,
    ): void {
      function markUsed(): void {
        found.add(instrumentation.name)
        channels.leave(instrumentation.name)
      }
      try {
        if (!isInstalled || !exports || patched.has(exports)) return
        patched.add(exports)
        const unpatch = instrumentation.patch(exports as never, tracer, markUsed)
        if (!unpatch) return
        undo.push(unpatch)
        if (isHanded) return markUsed()
        if (instrumentationsOf(instrumentation.package)[0] !== instrumentation) return
        if (folder) copies.note(instrumentation, folder, 'patched')
        if (folder || !instrumentation.mayBeUnused) markUsed()
      } catch (error) {
        if (folder) copies.note(instrumentation, folder, 'failed')
        log.failure(
          `${instrumentation.name} is not recorded. Kickscope knows ${describeVersions(instrumentation)}`,
          error,
        )
      }
    }

    const patchHanded = (parts: HandedPart[]): void =>
      parts.forEach(({ instrumentation, exports }) => patch(instrumentation, exports, undefined, true))

    function patchEsm(): void {
      if (!(process.features as { require_module?: boolean }).require_module) return
      for (const folder of appFolders()) {
        const load = createRequire(join(folder, 'index.js'))
        for (const name of ESM_PACKAGES) {
          try {
            load.resolve(name)
            for (const each of instrumentationsOf(name)) {
              const file = each.findEsm?.(load)
              if (file) loadEsModule(file, load, (exports) => patch(each, exports))
            }
          } catch {
            // The project does not have the package.
          }
        }
      }
    }

    const waits: Dispose[] = []
    const stopWaiting = (): void => waits.splice(0).forEach((stop) => stop())
    const onAppRunning = tracer.safely(() => {
      stopWaiting()
      patchEsm()
    })
    const timer = timers.after(ESM_DELAY_MS, onAppRunning)
    waits.push(() => timers.cancel(timer), events.open.subscribe(onAppRunning))

    const unwatch = tracer.safely(watchPackages<Instrumentation>)(
      PACKAGES,
      tracer.safely(instrumentationsOf),
      patch,
      (hook, folder) => copies.note(hook, folder, 'loaded'),
    )
    handed.list().forEach(patchHanded)
    // An `import()` takes a while, so it must not wait for the first activity.
    if (hasLoader()) tracer.safely(patchEsm)()
    const sqlite = watchNodeSqlite(tracer, events.open.subscribe, () => found.add('node:sqlite'))
    undo.push(sqlite.remove)
    return {
      patchHanded,
      listen(isOn) {
        channels.listen(isOn)
        sqlite.listen(isOn)
      },
      remove() {
        isInstalled = false
        stopWaiting()
        unwatch?.()
        channels.listen(false)
        for (const unpatch of undo.reverse()) tracer.safely(unpatch)()
      },
    }
  }

  return {
    libraries,
    status() {
      recording.markViewed()
      return { ...recording.state(), drivers: libraries(), ...gaps() }
    },
    gaps,
    instrument(module) {
      const parts = handed.add(module)
      installation?.patchHanded(parts)
    },
    start() {
      function update(isOn: boolean, isPaused = false): void {
        // They stay through a pause under load, and pass calls through. The app may bind a method meanwhile.
        if (isOn || isPaused) installation ??= install()
        else {
          installation?.remove()
          installation = undefined
        }
        installation?.listen(isOn)
      }
      const unsubscribe = events.recording.subscribe((isOn) => update(isOn, recording.state().paused))
      return disposeAll(unsubscribe, () => update(false))
    },
  }
}
