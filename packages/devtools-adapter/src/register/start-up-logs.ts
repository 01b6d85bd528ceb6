// The adapter is created only when the app listens. This file keeps what the app logs until then.
import type { EarlyLine } from '../contracts/register'
import { BUNYAN } from '../instrumentations/bunyan'
import { consoleInstrumentation } from '../instrumentations/console'
import type { Instrumentation, LogTracer } from '../instrumentations/instrumentation'
import { LOG4JS } from '../instrumentations/log4js'
import { NEST_LOGGER } from '../instrumentations/nest-logger'
import { PINO } from '../instrumentations/pino'
import { WINSTON } from '../instrumentations/winston'
import type { Dispose } from '../util/dispose'
import { watchModules } from '../util/module-watcher'
import { clock } from '../util/timers'
import type { ForwardedConsole } from './console'

export const LOGGERS = [PINO, ...WINSTON, BUNYAN, LOG4JS, NEST_LOGGER]

/** A process that logs more than this and has no app, such as a build tool, is left alone from then on. */
const MAX_LINES = 500
const MAX_LENGTH = 500_000

export interface StartUpLogs {
  /** NestJS 12 is an ES module, which is not seen as it loads. */
  watchNest(common: unknown): void
  /** Removes all hooks, and returns the lines that have not been taken yet. They are not masked. */
  take(): EarlyLine[]
}

export function keepStartUpLogs(forwardedConsole: ForwardedConsole): StartUpLogs {
  const lines: EarlyLine[] = []
  const undo: Dispose[] = []
  const patched = new WeakSet<object>()
  let length = 0
  let isActive = true

  function stop(): void {
    isActive = false
    for (const unpatch of undo.splice(0).reverse()) unpatch()
  }

  const tracer: LogTracer = {
    log(line) {
      const { level } = line
      const { message, fields, isTemplate } = 'text' in line ? line.parse(line.text) : line
      // The copy holds none of the app's objects, and shows them as they were.
      const json = tracer.safely(() => JSON.stringify(fields))()
      length += message.length + (json?.length ?? 0)
      if (length > MAX_LENGTH || lines.length === MAX_LINES) return stop()
      const copy: unknown = json && JSON.parse(json)
      lines.push({ level, message, fields: copy, isTemplate, start: clock() })
    },
    safely:
      (run) =>
      (...args) => {
        try {
          return run(...args)
        } catch {
          // The adapter reports a logger that cannot be read, once there is one.
          return undefined
        }
      },
    isRecording: () => isActive,
    current: () => undefined,
    run: (_span, work) => work(),
    runDetached: (work) => work(),
  }

  const patch = tracer.safely((instrumentation: Instrumentation<LogTracer>, exports: unknown) => {
    if (!isActive || patched.has(exports as object)) return
    patched.add(exports as object)
    undo.push(instrumentation.patch(exports as never, tracer, () => {}) ?? (() => {}))
  })
  undo.push(
    forwardedConsole.restore,
    // This fails if the console is frozen, as it is under `--frozen-intrinsics`.
    tracer.safely(consoleInstrumentation)(tracer, forwardedConsole.methods) ?? (() => {}),
    watchModules(LOGGERS, patch),
  )

  return {
    watchNest: (common) => patch(NEST_LOGGER, common),
    take() {
      stop()
      return lines.splice(0)
    },
  }
}
