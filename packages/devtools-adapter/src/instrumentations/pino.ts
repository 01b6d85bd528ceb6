import type { WrittenLine } from '../core/kinds/log'
import { disposeAll } from '../util/dispose'
import { memoByKey, memoByObject } from '../util/lazy'
import { replaceMethod } from '../util/patch'
import { bySymbol, hasMethods, setField, symbolOf } from '../util/values'
import { onChannel } from './channel'
import type { ChannelSubscriber, Instrumentation, LogTracer } from './instrumentation'
import { findError, messageText, parseJsonLine, recordLine, writeUnrecorded } from './log-line'
import { around } from './wrap'

const HOOKS = Symbol.for('pino.hooks')
const PINO_FIELDS = new Set(['level', 'time', 'pid', 'hostname'])

interface Logger {
  levels: { labels: Record<number, string> }
  [HOOKS]?: { streamWrite?: (line: string) => string }
}

interface Message {
  instance: Logger
  arguments: ArrayLike<unknown>
  result?: unknown
}

/** A child logger inherits the key. */
const messageKeyOf = memoByObject((logger: object): string => {
  const parent = Object.getPrototypeOf(logger) as object | null
  return String(bySymbol(logger, 'pino.messageKey') ?? (parent && messageKeyOf(parent)))
})

const parserFor = memoByKey((messageKey): WrittenLine['parse'] => (line) => {
  const all = parseJsonLine(line) ?? { [messageKey]: line.trimEnd() }
  const { [messageKey]: message = '' } = all
  const fields: Record<string, unknown> = {}
  for (const name of Object.keys(all))
    if (name !== messageKey && !PINO_FIELDS.has(name)) setField(fields, name, all[name])
  return {
    message: messageText(message),
    fields,
    isTemplate: typeof message === 'string' && message.includes('@{'),
  }
})

const toLogLine = (logger: Logger, text: string, args: ArrayLike<unknown>): WrittenLine => ({
  level: logger.levels.labels[args[2] as number] ?? String(parseJsonLine(text)?.level),
  text,
  parse: parserFor(messageKeyOf(logger)),
  error: findError([args[0]]),
})

/** pino publishes a line from version 9.10 on, but before a `streamWrite` hook has had the chance to mask it. */
export const subscribeToPino: ChannelSubscriber = (tracer, markUsed) =>
  onChannel(
    'tracing:pino_asJson:end',
    tracer.safely(({ instance, arguments: args, result }: Message) => {
      if (typeof result !== 'string' || instance[HOOKS]?.streamWrite) return
      markUsed()
      recordLine(tracer, () => toLogLine(instance, result, args))
    }),
  )

/** A line is read as pino writes it, so the app's serializers, `redact` and hooks have been applied. */
export const PINO: Instrumentation<LogTracer> = {
  name: 'pino',
  package: 'pino',
  majors: [8, 10],
  file: /^lib\/proto\.js$/,
  pick(pino) {
    if (typeof pino !== 'function' || !hasMethods(pino, 'destination', 'multistream')) return undefined
    const logger = (pino as (options: object, stream: object) => object)({}, { write() {} })
    return () => Object.getPrototypeOf(logger) as object
  },
  patch(createPrototype: () => object, tracer) {
    const prototype = Object.getPrototypeOf(createPrototype()) as object
    const write = symbolOf(prototype, 'pino.write')
    const asJson = symbolOf(prototype, 'pino.asJson')
    if (!write || !asJson) return undefined
    /** This receives the line of the `write` that is on the stack. */
    let onJson: ((line: string) => void) | undefined

    return disposeAll(
      around(tracer, prototype, asJson, (_logger, args, call) => {
        const line = call(args)
        onJson?.(line as string)
        return line
      }),
      around<Logger>(tracer, prototype, write, (logger, args, call) => {
        const outer = onJson
        const hooks = logger[HOOKS]
        const streamWrite = hooks?.streamWrite
        let written: string | undefined
        onJson = streamWrite ? undefined : (line) => (written = line)
        // The hook may change the line. If it cannot be wrapped, the line is not recorded.
        const restore =
          streamWrite &&
          tracer.safely(() => replaceMethod(hooks, 'streamWrite', (line) => (written = streamWrite(line))))()
        try {
          return writeUnrecorded(tracer, () => call(args))
        } finally {
          onJson = outer
          restore?.()
          recordLine(tracer, () =>
            typeof written === 'string' ? toLogLine(logger, written, args) : undefined,
          )
        }
      }),
    )
  },
}
