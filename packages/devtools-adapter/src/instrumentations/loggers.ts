import { stripVTControlCharacters } from 'node:util'
import { bySymbol, describeContent, isObject, symbolOf } from '../util/values'
import { around } from './calls'
import type { Library } from './libraries'
import { memoByObject } from '../util/lazy'

const textOf = (message: unknown): string =>
  typeof message === 'string' ? message : describeContent(message)

/** A child logger inherits it. */
const messageKeyOf = memoByObject((logger: object): string => {
  const parent = Object.getPrototypeOf(logger) as object | null
  return String(bySymbol(logger, 'pino.messageKey') ?? (parent && messageKeyOf(parent)))
})

const PINO_OWN = new Set(['level', 'time', 'pid', 'hostname'])

/** Holds for pino 8 to 10. The line is read as written, so the app's own `redact` has been applied. */
const pino: Library = {
  name: 'pino',
  file: /pino\/lib\/proto\.js/,
  patch(create: () => object, { log }) {
    const prototype = Object.getPrototypeOf(create()) as object
    const asJson = symbolOf(prototype, 'pino.asJson')
    return (
      asJson &&
      around<{ levels: { labels: Record<number, string> } }>(prototype, asJson, (logger, args, call) => {
        const line = call(args)
        return log(
          () => {
            const written = JSON.parse(line as string) as Record<string, unknown>
            const messageKey = messageKeyOf(logger)
            const fields = Object.entries(written).filter(
              ([name]) => name !== messageKey && !PINO_OWN.has(name),
            )
            const level = logger.levels.labels[args[2] as number] ?? String(written.level)
            const { [messageKey]: message = '' } = written
            return [level, textOf(message), Object.fromEntries(fields)]
          },
          () => line,
        )
      })
    )
  },
}

interface Winston {
  silent?: boolean
  isLevelEnabled(level: string): boolean
}

/** Holds for winston 3. A child logger hands its lines to its parent's `write`. */
const winston: Library = {
  name: 'winston',
  file: /winston\/lib\/winston\/logger\.js/,
  patch: ({ prototype }: { prototype: object }, { log }) =>
    around<Winston>(prototype, 'write', (logger, args, call) =>
      log(
        () => {
          const [info] = args
          if (!isObject(info) || logger.silent || !logger.isLevelEnabled(String(info.level))) return undefined
          const fields = Object.entries(info).filter(([name]) => name !== 'level' && name !== 'message')
          return [String(info.level), textOf(info.message), Object.fromEntries(fields)]
        },
        () => call(args),
      ),
    ),
}

const NEST_LEVELS: Record<string, string> = { log: 'info', verbose: 'trace' }

/** Holds for NestJS 9 to 12. A logger of the app's in its place is seen where it writes. */
const nest: Library = {
  name: 'NestJS Logger',
  file: /@nestjs\/common\/services\/console-logger\.service\.js/,
  loadEsm(load) {
    // Without reflect-metadata loaded, the app has not loaded NestJS either.
    const path = 'getMetadata' in Reflect && load.resolve('@nestjs/common')
    const isEsm =
      path && (load(path.replace(/index\.js$/, 'package.json')) as { type?: string }).type === 'module'
    return isEsm ? load(path) : undefined
  },
  patch: ({ ConsoleLogger }: { ConsoleLogger?: { prototype: object } }, { log }) =>
    ConsoleLogger &&
    around(ConsoleLogger.prototype, 'printMessages', (_logger, args, call) =>
      log(
        () => {
          const [messages, context, level = 'log'] = args as [
            unknown[],
            string | undefined,
            string | undefined,
          ]
          const message = stripVTControlCharacters(messages.map(textOf).join(' '))
          return [NEST_LEVELS[level] ?? level, message, context ? { context } : undefined]
        },
        () => call(args),
      ),
    ),
}

export const LOGGERS = [pino, winston, nest]
