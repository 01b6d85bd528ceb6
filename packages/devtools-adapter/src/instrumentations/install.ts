import { createRequire } from 'node:module'
import { join } from 'node:path'
import type { RecordingState } from '@kickscope/kit/protocol'
import type { Log } from '../util/log'
import type { Core } from '../core'
import { disposeAll, type Dispose } from '../util/dispose'
import { describeVersions, watchModules } from '../util/module-watcher'
import { timers } from '../util/timers'
import { BUILTIN_INSTRUMENTATIONS, INSTRUMENTATIONS } from '.'
import type { Instrumentation } from './instrumentation'

/** ES modules are looked for at the first activity or after this long, so that the app has loaded them first. */
const ESM_DELAY_MS = 1000

export interface Installer {
  /** Returns the names of the libraries that have been found in the app. */
  libraries(): string[]
  /** Returns the state of recording for a viewer, whose reading keeps it on. */
  status(): RecordingState & { drivers: string[] }
  /** From here on, the instrumentations are installed whenever recording is on. */
  start(): Dispose
}

export function createInstaller({ tracer, events, recording }: Core, log: Log): Installer {
  const found = new Set<string>()
  const libraries = (): string[] => [...found].sort()

  function install(): Dispose {
    const undo = BUILTIN_INSTRUMENTATIONS.flatMap((each) => tracer.safely(each)(tracer) ?? [])
    const patched = new WeakSet<object>()

    function patch(instrumentation: Instrumentation, exports: unknown, isUsed = true): void {
      const markUsed = (): unknown => found.add(instrumentation.name)
      try {
        if (!exports || patched.has(exports)) return
        patched.add(exports)
        const unpatch = instrumentation.patch(exports as never, tracer, markUsed)
        if (unpatch) undo.push(unpatch)
        if (unpatch && isUsed) markUsed()
      } catch (error) {
        log.failure(
          `${instrumentation.name} is not recorded. Kickscope knows ${describeVersions(instrumentation)}`,
          error,
        )
      }
    }

    function patchEsm(): void {
      if (!(process.features as { require_module?: boolean }).require_module) return
      for (const each of INSTRUMENTATIONS.filter(({ loadEsm }) => loadEsm)) {
        for (const from of [process.argv[1] ?? '', join(process.cwd(), 'index.js')]) {
          try {
            patch(each, each.loadEsm?.(createRequire(from)), !each.mayBeUnused)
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

    const unwatch = tracer.safely(watchModules<Instrumentation>)(INSTRUMENTATIONS, patch)
    return () => {
      stopWaiting()
      unwatch?.()
      for (const unpatch of undo.reverse()) tracer.safely(unpatch)()
    }
  }

  return {
    libraries,
    status() {
      recording.markViewed()
      return { ...recording.state(), drivers: libraries() }
    },
    start() {
      let uninstall: Dispose | undefined
      function update(isWanted: boolean): void {
        if (isWanted) uninstall ??= install()
        else {
          uninstall?.()
          uninstall = undefined
        }
      }
      // They stay through a pause under load, and pass calls through. The app may bind a method meanwhile.
      const unsubscribe = events.recording.subscribe((isOn) =>
        update(isOn || recording.state().paused === true),
      )
      return disposeAll(unsubscribe, () => update(false))
    },
  }
}
