import { formatWithOptions, stripVTControlCharacters } from 'node:util'
import { disposeAll, type Dispose } from '../util/dispose'
import { symbolOf } from '../util/values'
import { CONSOLE_LEVELS } from './console-levels'
import type { LogTracer } from './instrumentation'
import { findError, recordLine, writeUnrecorded } from './log-line'
import { around } from './wrap'

const FORMAT = { maxArrayLength: 20, maxStringLength: 500, breakLength: Infinity, customInspect: false }
const MAX_LENGTH = 10_000
/** The console splits a long string at its line breaks. The pieces are joined again, so that all are masked. */
const STRING_BREAK = /\\n['"`] \+\n *['"`]/g

/** Returns the message of a line that `util.format` has written, or formats its arguments if that text is unknown. */
export function formattedMessage(written: unknown, args: unknown[]): string {
  const text =
    typeof written === 'string'
      ? written.slice(0, MAX_LENGTH).replace(STRING_BREAK, '\\n')
      : formatWithOptions(FORMAT, ...args)
  return stripVTControlCharacters(text.slice(0, MAX_LENGTH))
}

/** All methods of Node's console pass their formatted text to this one. */
const writeMethodOf = (target: object | null): symbol | undefined =>
  target
    ? (symbolOf(target, 'kWriteToConsole') ?? writeMethodOf(Object.getPrototypeOf(target) as object | null))
    : undefined

/** A line is read as the console writes it. Formatting it a second time would run the app's `toJSON` twice. */
export function consoleInstrumentation(tracer: LogTracer, methods: object = console): Dispose {
  const write = writeMethodOf(console)
  let written: unknown

  const watchMethod = ([method, level]: [string, string]): Dispose =>
    around(tracer, methods, method, (_console, args, call) => {
      written = undefined
      try {
        return writeUnrecorded(tracer, () => call(args))
      } finally {
        recordLine(tracer, () => {
          // The app may have replaced the method, and in a drawn table no secret could be told by its name.
          const message = formattedMessage(method === 'table' ? undefined : written, args)
          written = undefined
          return { level, message, error: findError(args) }
        })
      }
    })

  return disposeAll(
    ...Object.entries(CONSOLE_LEVELS)
      .filter(([method]) => method in methods)
      .map(watchMethod),
    write
      ? around(tracer, console, write, (_console, args, call) => {
          written = args[1]
          return call(args)
        })
      : () => {},
  )
}
