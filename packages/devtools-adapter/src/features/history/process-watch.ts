import type { RecordUncaught } from '../../core/uncaught'
import { disposeAll, type Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { clock } from '../../util/timers'
import { isObject } from '../../util/values'

/** An app that handles the error itself may take this long to close down. */
const SHUTDOWN_MS = 30_000

interface Watcher {
  recordUncaught: RecordUncaught
  /** It may be called more than once. */
  onCrash(crash: ReturnType<RecordUncaught>): void
  /** It is called inside `process.exit()`, or when the event loop has run empty. */
  onExit(code: number): void
  onFailure(error: unknown): void
}

interface Uncaught {
  error: unknown
  at: number
  crash: ReturnType<RecordUncaught>
}

/** All adapters share this map, so that together they add only one listener. */
const watchers = new Map<Watcher, Uncaught | undefined>()
let uninstall: Dispose | undefined
/** Node emits a rejection's promise just before it raises the reason as an exception. */
let lastRejected: WeakRef<object> | undefined

/** A throw in these listeners would change how the process dies. */
function notifyEach(notify: (watcher: Watcher, latest: Uncaught | undefined) => void): void {
  for (const [watcher, latest] of watchers) {
    try {
      notify(watcher, latest)
    } catch (error) {
      watcher.onFailure(error)
    }
  }
}

function record(error: unknown, name: 'exception' | 'rejection', isFatal: boolean): void {
  notifyEach((watcher, latest) => {
    // A listener for rejections often throws them again.
    const promise = name === 'rejection' ? lastRejected?.deref() : undefined
    const crash =
      latest && latest.error === error ? latest.crash : watcher.recordUncaught(error, name, promise)
    watchers.set(watcher, isFatal ? undefined : { error, at: clock(), crash })
    if (isFatal) watcher.onCrash(crash)
  })
}

function onUncaught(error: unknown, origin: string): void {
  const isHandled =
    process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback()
  record(error, origin === 'unhandledRejection' ? 'rejection' : 'exception', !isHandled)
}

const onExit = (code: number): void =>
  notifyEach((watcher, latest) =>
    code !== 0 && latest && clock() - latest.at < SHUTDOWN_MS
      ? watcher.onCrash(latest.crash)
      : watcher.onExit(code),
  )

function install(): Dispose {
  process.on('uncaughtExceptionMonitor', onUncaught).on('exit', onExit)
  // Rejections have no monitor, and a listener of ours would keep the process alive.
  const emitter = process as { emit(event: unknown, ...args: unknown[]): boolean }
  return disposeAll(
    () => process.off('uncaughtExceptionMonitor', onUncaught).off('exit', onExit),
    patchMethod(emitter, 'emit', (emit) => (event, ...args) => {
      if (event === 'unhandledRejection') {
        lastRejected = isObject(args[1]) ? new WeakRef(args[1]) : undefined
        if (process.listenerCount(event) > 0) record(args[0], 'rejection', false)
      }
      return emit.call(process, event, ...args)
    }),
  )
}

/** Watches for uncaught errors and for the process's exit, and changes neither. */
export function watchProcess(watcher: Watcher): Dispose {
  watchers.set(watcher, undefined)
  uninstall ??= install()
  return () => {
    watchers.delete(watcher)
    if (watchers.size > 0) return
    uninstall?.()
    uninstall = undefined
  }
}
