import { types } from 'node:util'
import { truncate } from '../util/text'
import { describeContent, hasMethods, isObject } from '../util/values'
import { hotCode } from './hot-code'
import { thrownValuesOf, type ThrownValues } from './thrown-values'
import { epochNow } from '../util/timers'

const MAX_CAUSES = 5
/** This limits the nested errors of one thrown error, over all levels. */
const MAX_NESTED = 10
const MAX_FRAMES = 30
const MAX_FRAME_LENGTH = 500
const MAX_NAME_LENGTH = 200
/** This limits the total length of the frames of one thrown error, its causes and its nested errors. */
const MAX_STACK_LENGTH = 16_000

/** A snapshot holds only text, because the error object could keep anything in memory, including secrets. */
export interface ErrorSnapshot {
  name: string
  message: string
  code?: string
  /** These are the lines of the error's stack. */
  frames: string[]
  /** Under a dev server, a file that has changed before this epoch time was the one that ran. */
  codeLoadedBy?: number
  values?: ThrownValues
  cause?: ErrorSnapshot
  errors?: ErrorSnapshot[]
}

/** Reads a property safely, since one of the app's getters may throw. */
function read(error: unknown, key: string): unknown {
  try {
    return isObject(error) ? error[key] : undefined
  } catch {
    return undefined
  }
}

/** AggregateError and Sequelize have an array of errors, and Mongoose has an object keyed by field. */
function nestedErrorsOf(error: unknown): unknown[] {
  const errors = read(error, 'errors')
  const all = Array.isArray(errors) ? errors : isObject(errors) ? Object.values(errors) : []
  return all.slice(0, MAX_NESTED)
}

/**
 * Reads the response of a NestJS HttpException, whose own message is just its class name unless the response
 * has a string message.
 */
function responseOf(error: unknown): string | undefined {
  const response = hasMethods(error, 'getResponse', 'getStatus') ? read(error, 'response') : undefined
  const message = read(response, 'message')
  if (!isObject(response) || typeof message === 'string') return undefined
  const isList = Array.isArray(message) && message.every((line) => typeof line === 'string')
  return isList ? message.slice(0, 100).join('; ') : describeContent(message ?? response)
}

function messageOf(error: unknown, nested: ErrorSnapshot[]): string {
  const message = typeof error === 'string' ? error : (responseOf(error) ?? read(error, 'message'))
  // A common winston format replaces an error's message with its stack.
  if (typeof message === 'string' && message.includes('\n    at ') && message === read(error, 'stack'))
    return message.slice(0, message.indexOf('\n    at ')).replace(/^[\w$]+: /, '')
  if (typeof message === 'string' && message) return message
  if (nested.length > 0) return nested.map((inner) => inner.message).join('; ')
  return types.isNativeError(error) && !message ? '' : describeContent(message || error)
}

/** Returns a stack's frames. It skips the message at the start, which may be huge or quote another stack. */
function frameLines(error: unknown): string[] {
  const stack = read(error, 'stack')
  const message = read(error, 'message')
  if (typeof stack !== 'string') return []
  const messageAt = typeof message === 'string' ? stack.indexOf(message) : -1
  const isHeading = messageAt !== -1 && !stack.slice(0, messageAt).includes('\n')
  const start = stack.indexOf('\n    at ', isHeading ? messageAt + (message as string).length : 0)
  return stack
    .slice(Math.max(start, 0), Math.max(start, 0) + MAX_STACK_LENGTH)
    .split('\n')
    .filter((line) => /^\s+at /.test(line))
    .slice(0, MAX_FRAMES)
    .map((line) => line.trim().slice(3))
    .map((line) => hotCode()?.mapStackLine(line) ?? line)
}

/**
 * Copies an error into masked text. Never call this on the request path: reading a stack makes V8 format it,
 * and may make Node parse source maps.
 */
export function snapshotError(
  thrown: unknown,
  mask: (text: string, maxLength?: number) => string,
  stack: 'whole' | 'short' | 'none',
): ErrorSnapshot {
  let nestedLeft = stack === 'short' ? 0 : MAX_NESTED
  let causesLeft = stack === 'short' ? 1 : MAX_CAUSES
  let stackLeft = { whole: MAX_STACK_LENGTH, short: MAX_STACK_LENGTH / 4, none: 0 }[stack]

  let hasValues = false

  /** Only the outermost error that has values keeps them, which bounds a snapshot's size. */
  function maskLocals(values: ThrownValues | undefined): ThrownValues | undefined {
    if (typeof values !== 'object') return values
    if (hasValues) return undefined
    hasValues = true
    return values.map(({ locals, ...frame }) => ({
      ...frame,
      locals: Object.fromEntries(Object.entries(locals).map(([name, text]) => [name, mask(text)])),
    }))
  }

  function snapshot(error: unknown): ErrorSnapshot {
    const [name, code, cause] = ['name', 'code', 'cause'].map((key) => read(error, key))
    const frames = (stackLeft > 0 ? frameLines(error) : [])
      .map((line) => mask(line, MAX_FRAME_LENGTH))
      .filter(({ length }) => (stackLeft -= length) >= 0)
    const values = stack === 'whole' ? maskLocals(thrownValuesOf(error)) : undefined
    const causeSnapshot = cause !== undefined && causesLeft-- > 0 ? snapshot(cause) : undefined
    const nested = nestedErrorsOf(error)
      .filter(() => nestedLeft-- > 0)
      .map(snapshot)
    return {
      name: typeof name === 'string' && name ? mask(name, MAX_NAME_LENGTH) : 'Thrown value',
      message: mask(messageOf(error, nested)),
      code:
        typeof code === 'string' || typeof code === 'number'
          ? truncate(String(code), MAX_NAME_LENGTH)
          : undefined,
      frames,
      values,
      codeLoadedBy: hotCode() && epochNow(),
      cause: causeSnapshot,
      errors: nested.length > 0 ? nested : undefined,
    }
  }

  return snapshot(thrown)
}
