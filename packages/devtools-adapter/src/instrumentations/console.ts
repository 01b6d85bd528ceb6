import { formatWithOptions, stripVTControlCharacters } from 'node:util'
import { disposeAll } from '../util/dispose'
import type { BuiltinInstrumentation } from './instrumentation'
import { findError, recordLine, writeUnrecorded } from './log-line'
import { around } from './wrap'

const METHODS = ['log', 'info', 'warn', 'error', 'debug'] as const
const FORMAT = { depth: 2, maxArrayLength: 20, maxStringLength: 500, breakLength: Infinity }
const MAX_LENGTH = 10_000

export const consoleInstrumentation: BuiltinInstrumentation = (tracer) =>
  disposeAll(
    ...METHODS.map((level) =>
      around(tracer, console, level, (_console, args, call) => {
        recordLine(tracer, () => ({
          level,
          // Formatting runs the app's own code, which may log in turn.
          message: stripVTControlCharacters(
            writeUnrecorded(tracer, () => formatWithOptions(FORMAT, ...args)).slice(0, MAX_LENGTH),
          ),
          error: findError(args),
        }))
        return writeUnrecorded(tracer, () => call(args))
      }),
    ),
  )
