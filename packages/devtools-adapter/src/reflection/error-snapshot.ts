import { types } from 'node:util'
import { truncate } from '../util/text'
import { describeContent, hasMethods, isObject } from '../util/values'

const MAX_CAUSES = 5
/** In all the lists of one thrown error. */
const MAX_GATHERED = 10
const MAX_FRAMES = 30
const MAX_FRAME_LENGTH = 500
const MAX_NAME_LENGTH = 200
/** Of the frames of one thrown error and all inside it. */
const MAX_STACK_LENGTH = 16_000

/** Text alone: the error object could hold anything alive, secrets too. */
export interface ErrorSnapshot {
  name: string
  message: string
  code?: string
  /** The lines of its stack. */
  frames: string[]
  cause?: ErrorSnapshot
  errors?: ErrorSnapshot[]
}

/** A getter of the app's may throw. */
function read(error: unknown, key: string): unknown {
  try {
    return isObject(error) ? error[key] : undefined
  } catch {
    return undefined
  }
}

/** An AggregateError and Sequelize have a list, and Mongoose has them by field. */
function gatheredBy(error: unknown): unknown[] {
  const errors = read(error, 'errors')
  const all = Array.isArray(errors) ? errors : isObject(errors) ? Object.values(errors) : []
  return all.slice(0, MAX_GATHERED)
}

/** The message of NestJS's HttpException is only its class's name, unless the response's is a string. */
function responseOf(error: unknown): string | undefined {
  const response = hasMethods(error, 'getResponse', 'getStatus') ? read(error, 'response') : undefined
  const message = read(response, 'message')
  if (!isObject(response) || typeof message === 'string') return undefined
  const isList = Array.isArray(message) && message.every((line) => typeof line === 'string')
  return isList ? message.slice(0, 100).join('; ') : describeContent(message ?? response)
}

function messageOf(error: unknown, gathered: ErrorSnapshot[]): string {
  const message = typeof error === 'string' ? error : (responseOf(error) ?? read(error, 'message'))
  if (typeof message === 'string' && message) return message
  if (gathered.length > 0) return gathered.map((inner) => inner.message).join('; ')
  return types.isNativeError(error) && !message ? '' : describeContent(message || error)
}

/** The message comes first, and may be huge or quote another stack. */
function frameLines(error: unknown): string[] {
  const [stack, message] = [read(error, 'stack'), read(error, 'message')]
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
}

/** Reading a stack makes V8 format it, and may make Node parse source maps: never do it on the request path. */
export function snapshotError(
  thrown: unknown,
  mask: (text: string, maxLength?: number) => string,
  stack: 'whole' | 'short' | 'none',
): ErrorSnapshot {
  let gatheredLeft = stack === 'short' ? 0 : MAX_GATHERED
  let causesLeft = stack === 'short' ? 1 : MAX_CAUSES
  let stackLeft = { whole: MAX_STACK_LENGTH, short: MAX_STACK_LENGTH / 4, none: 0 }[stack]

  function keep(error: unknown): ErrorSnapshot {
    const [name, code, cause] = ['name', 'code', 'cause'].map((key) => read(error, key))
    const frames = (stackLeft > 0 ? frameLines(error) : [])
      .map((line) => mask(line, MAX_FRAME_LENGTH))
      .filter(({ length }) => (stackLeft -= length) >= 0)
    const keptCause = cause !== undefined && causesLeft-- > 0 ? keep(cause) : undefined
    const gathered = gatheredBy(error)
      .filter(() => gatheredLeft-- > 0)
      .map(keep)
    return {
      name: typeof name === 'string' && name ? mask(name, MAX_NAME_LENGTH) : 'Thrown value',
      message: mask(messageOf(error, gathered)),
      code:
        typeof code === 'string' || typeof code === 'number'
          ? truncate(String(code), MAX_NAME_LENGTH)
          : undefined,
      frames,
      cause: keptCause,
      errors: gathered.length > 0 ? gathered : undefined,
    }
  }

  return keep(thrown)
}
