// A line is recorded when the first transport writes it, so the formats of the logger and of that transport
// have been applied. A transport may write later than the app logged, so the line's context is carried along.
import { stripVTControlCharacters } from 'node:util'
import type { Span } from '../core/model'
import type { LogLine } from '../core/kinds/log'
import { disposeAll } from '../util/dispose'
import { memoByObject } from '../util/lazy'
import { replaceMethod } from '../util/patch'
import { hasMethods, isObject } from '../util/values'
import type { Class, Instrumentation, LogTracer } from './instrumentation'
import { findError, messageText, parseJsonLine, recordLine, writeUnrecorded } from './log-line'
import { around, type Call, type Method } from './wrap'

const LEVEL = Symbol.for('level')
const MESSAGE = Symbol.for('message')
const SPLAT = Symbol.for('splat')
const MAX_STACK_LINES = 10

type Info = Record<PropertyKey, unknown>

interface PendingLine {
  context: Span | undefined
  error: object | undefined
  isRecorded: boolean
}

/** The keys are the `info` objects, before and after the logger's format. */
const pendingOf = memoByObject((_tracer: LogTracer) => new WeakMap<object, PendingLine>())

/** A format such as `printf` may leave a field out or mask it. Only a field whose values are in the line is shown. */
function isInLine(value: unknown, line: string, depth = 0): boolean {
  if (!isObject(value))
    return line.includes(String(value)) || line.includes(String(JSON.stringify(String(value))).slice(1, -1))
  return depth < 3 && Object.values(value).every((inner) => isInLine(inner, line, depth + 1))
}

/** The frames are taken without the stack's first lines, which repeat a message that the app may have masked. */
function framesOf({ stack }: { stack?: unknown }): string | undefined {
  const frames = typeof stack === 'string' ? stack.split('\n').filter((line) => /^\s+at /.test(line)) : []
  return frames.slice(0, MAX_STACK_LINES).join('\n') || undefined
}

function toLogLine(info: Info, error: object | undefined): LogLine {
  const line = typeof info[MESSAGE] === 'string' ? stripVTControlCharacters(info[MESSAGE]) : undefined
  const json = line?.startsWith('{') ? parseJsonLine(line) : undefined
  const { level, message = '', ...rest } = json ?? info
  const text = stripVTControlCharacters(messageText(message))
  const isPlainText = line !== undefined && !json
  const fields = Object.fromEntries(
    Object.entries(rest).filter(([, value]) => !isPlainText || isInLine(value, line)),
  )
  // winston's formats lose the message of an `Error` that is logged by itself.
  const errorMessage = error ? messageText((error as Error).message) : ''
  const stack = error && !fields.stack && !text.includes('\n    at ') ? framesOf(error) : undefined
  return {
    level: String(info[LEVEL] ?? level),
    message: isPlainText && !line.includes(text) ? line : text || errorMessage,
    fields: stack ? { ...fields, stack } : fields,
    error,
  }
}

const isWinston = (module: object): boolean => hasMethods(module, 'createLogger', 'Logger', 'Transport')

const logger: Instrumentation<LogTracer> = {
  name: 'winston',
  package: 'winston',
  majors: [3, 3],
  file: /^lib\/winston\/logger\.js$/,
  pick: (module) => (isWinston(module) ? module.Logger : undefined),
  patch({ prototype }: Class, tracer) {
    const pending = pendingOf(tracer)
    let formatting: PendingLine | undefined
    const noteLine = tracer.safely((info: unknown) => {
      if (!isObject(info)) return
      const error = findError([info, ...(Array.isArray(info[SPLAT]) ? info[SPLAT] : [])])
      pending.set(info, { context: tracer.current(), error, isRecorded: false })
    })
    return disposeAll(
      // A child logger hands its lines to its parent's `write`.
      around(tracer, prototype, 'write', (_logger, args, call) => {
        noteLine(args[0])
        return call(args)
      }),
      around(tracer, prototype, '_transform', (_logger, args, call) => {
        const outer = formatting
        formatting = pending.get(args[0] as object)
        try {
          return call(args)
        } finally {
          formatting = outer
        }
      }),
      // The format may have returned another object.
      around(tracer, prototype, 'push', (_logger, args, call) => {
        if (formatting && isObject(args[0])) pending.set(args[0], formatting)
        return call(args)
      }),
    )
  },
}

const transport: Instrumentation<LogTracer> = {
  name: 'winston',
  package: 'winston-transport',
  majors: [4, 4],
  file: /^index\.js$/,
  pick: (module) => (isWinston(module) ? module.Transport : undefined),
  patch({ prototype }: Class, tracer) {
    const pending = pendingOf(tracer)
    let current: PendingLine | undefined

    function record(info: unknown): void {
      const line = current
      if (!line || line.isRecorded || !isObject(info)) return
      line.isRecorded = true
      const work = (): void => recordLine(tracer, () => toLogLine(info, line.error))
      if (line.context) tracer.run(line.context, work)
      else tracer.runDetached(work)
    }

    /** Each transport has a `log` of its own, which is wrapped only for the length of one write. */
    function watchWrite(self: { log?: Method }, args: unknown[], call: Call): unknown {
      const { log } = self
      const outer = current
      current = pending.get(args[0] as object)
      const restore =
        log &&
        tracer.safely(replaceMethod<typeof self, 'log'>)(self, 'log', (...given) => {
          record(given[0])
          return writeUnrecorded(tracer, () => log.apply(self, given))
        })
      try {
        return call(args)
      } finally {
        current = outer
        restore?.()
      }
    }

    return disposeAll(
      around(tracer, prototype, '_write', watchWrite),
      around(tracer, prototype, '_writev', watchWrite),
      // `_writev` calls this before each line of its batch.
      around(tracer, prototype, '_accept', (_transport, args, call) => {
        current = pending.get((args[0] as { chunk: object }).chunk)
        return call(args)
      }),
    )
  },
}

export const WINSTON = [logger, transport]
