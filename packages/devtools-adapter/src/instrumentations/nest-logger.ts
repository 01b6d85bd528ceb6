import { stripVTControlCharacters } from 'node:util'
import type { Class, Instrumentation, LogTracer } from './instrumentation'
import { findError, messageText, recordLine, writeUnrecorded } from './log-line'
import { around } from './wrap'

const LEVELS: Record<string, string> = { log: 'info', verbose: 'trace' }

/** If the app has replaced this logger with its own, that one is recorded where it writes. */
export const NEST_LOGGER: Instrumentation<LogTracer> = {
  name: 'NestJS Logger',
  package: '@nestjs/common',
  majors: [9, 12],
  file: /^services\/console-logger\.service\.js$/,
  findEsm(load) {
    // If reflect-metadata is not loaded, the app has not loaded NestJS either.
    const path = 'getMetadata' in Reflect && load.resolve('@nestjs/common')
    const isEsm =
      path && (load(path.replace(/index\.js$/, 'package.json')) as { type?: string }).type === 'module'
    return isEsm ? path : undefined
  },
  patch: ({ ConsoleLogger }: { ConsoleLogger?: Class }, tracer) =>
    ConsoleLogger &&
    around(tracer, ConsoleLogger.prototype, 'printMessages', (_logger, args, call) => {
      const [messages, context, level = 'log'] = args as [unknown[], string | undefined, string | undefined]
      recordLine(tracer, () => ({
        level: LEVELS[level] ?? level,
        message: stripVTControlCharacters(messages.map(messageText).join(' ')),
        fields: context ? { context } : undefined,
        error: findError(messages),
      }))
      return writeUnrecorded(tracer, () => call(args))
    }),
}
