import type { Crash } from '@kickscope/kit/protocol'
import type { KeepUncaught } from '../../contracts/uncaught'
import { disposeAll, type Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { clock } from '../../util/timers'

/** An app that handles the error itself may take this long to close down. */
const SHUTDOWN_MS = 30_000

interface Watcher {
  keepUncaught: KeepUncaught
  /** May be called more than once. */
  onEnd(crash: (() => Crash) | undefined): void
  onFailure(error: unknown): void
}

interface Uncaught {
  error: unknown
  at: number
  crash(): Crash
}

/** Of all adapters, so that many of them add one listener. */
const watchers = new Map<Watcher, Uncaught | undefined>()
let uninstall: Dispose | undefined

/** A throw in these listeners would change how the process dies. */
function tellEach(tell: (watcher: Watcher, latest: Uncaught | undefined) => void): void {
  for (const [watcher, latest] of watchers) {
    try {
      tell(watcher, latest)
    } catch (error) {
      watcher.onFailure(error)
    }
  }
}

function note(error: unknown, name: 'exception' | 'rejection', isFatal: boolean): void {
  tellEach((watcher, latest) => {
    // A listener for rejections often throws them again.
    const crash = latest && latest.error === error ? latest.crash : watcher.keepUncaught(error, name)
    watchers.set(watcher, isFatal ? undefined : { error, at: clock(), crash })
    if (isFatal) watcher.onEnd(crash)
  })
}

function onUncaught(error: unknown, origin: string): void {
  const isHandled =
    process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback()
  note(error, origin === 'unhandledRejection' ? 'rejection' : 'exception', !isHandled)
}

const onExit = (code: number): void =>
  tellEach(({ onEnd }, latest) =>
    onEnd(code !== 0 && latest && clock() - latest.at < SHUTDOWN_MS ? latest.crash : undefined),
  )

function install(): Dispose {
  process.on('uncaughtExceptionMonitor', onUncaught).on('exit', onExit)
  // Rejections have no monitor, and a listener of ours would keep the process alive.
  const emitter = process as { emit(event: unknown, ...args: unknown[]): boolean }
  return disposeAll(
    () => process.off('uncaughtExceptionMonitor', onUncaught).off('exit', onExit),
    patchMethod(emitter, 'emit', (emit) => (event, ...args) => {
      if (event === 'unhandledRejection' && process.listenerCount(event) > 0)
        note(args[0], 'rejection', false)
      return emit.call(process, event, ...args)
    }),
  )
}

/** Sees uncaught errors and the process's end, and changes neither. */
export function watchProcess(watcher: Watcher): Dispose {
  watchers.set(watcher, undefined)
  uninstall ??= install()
  return () => {
    watchers.delete(watcher)
    if (watchers.size === 0) uninstall = void uninstall?.()
  }
}
