import { CONSOLE_LEVELS } from '../instrumentations/console-levels'
import { disposeAll, type Dispose } from '../util/dispose'
import { replaceMethod } from '../util/patch'

type Methods = Record<string, (...args: unknown[]) => unknown>

export interface ForwardedConsole {
  /** The console calls these. A wrapper that is put here later also sees a method that the app has bound by then. */
  methods: Methods
  /** Sets what runs when the process first writes to the console. If that throws, the line is still written. */
  beforeFirstLine(listener: () => void): void
  restore: Dispose
}

export function forwardConsole(): ForwardedConsole {
  const target = console as unknown as Methods
  const methods: Methods = {}
  const undo: Dispose[] = []
  let pending: (() => void) | undefined

  function onLine(): void {
    const listener = pending
    pending = undefined
    try {
      listener?.()
    } catch {
      // A tool's output gets no warning. An app gets one when it listens.
    }
  }

  for (const name of Object.keys(CONSOLE_LEVELS)) {
    const isFrozen = Object.getOwnPropertyDescriptor(target, name)?.configurable === false
    if (isFrozen || typeof target[name] !== 'function') continue
    methods[name] = target[name]
    undo.push(
      replaceMethod(target, name, function (this: unknown, ...args) {
        onLine()
        return methods[name]!.apply(this, args)
      }),
    )
  }
  return {
    methods,
    beforeFirstLine: (listener) => (pending = listener),
    restore: disposeAll(...undo),
  }
}
