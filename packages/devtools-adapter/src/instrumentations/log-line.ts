// The instrumentations of loggers share these helpers.
import { types } from 'node:util'
import type { LogLine, WrittenLine } from '../core/kinds/log'
import type { LogTracer } from './instrumentation'
import { describeContent, isObject } from '../util/values'

const JSON_STRING_OR_NUMBER = /"(?:\\.|[^"\\])*"|-?\d[\d.eE+-]*/g
const LONG_NUMBER = /[:,[]\s*-?\d{16}/
const OWN_PREFIX = '[kickscope] '
const ERROR_KEYS = ['err', 'error', 'e', 'exception', 'cause', 'message']

/** These tracers are inside a logger's write. */
const writing: LogTracer[] = []

export const messageText = (message: unknown): string =>
  typeof message === 'string' ? message : describeContent(message)

/** Returns the first `Error` among a logger's arguments or their own fields. It runs none of the app's getters. */
export function findError(args: unknown[]): object | undefined {
  const given = args.find(types.isNativeError)
  if (given) return given
  for (const arg of args) {
    if (!isObject(arg) || types.isProxy(arg)) continue
    for (const key of ERROR_KEYS) {
      const value: unknown = Object.hasOwn(arg, key) && Object.getOwnPropertyDescriptor(arg, key)?.value
      if (value && types.isNativeError(value)) return value
    }
  }
  return undefined
}

/** Parses a line of JSON. An integer that a number cannot hold exactly, such as a BigInt, becomes a string. */
export function parseJsonLine(line: string): Record<string, unknown> | undefined {
  const quoteIfInexact = (token: string): string =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token
  try {
    const parsed: unknown = JSON.parse(
      LONG_NUMBER.test(line) ? line.replace(JSON_STRING_OR_NUMBER, quoteIfInexact) : line,
    )
    return isObject(parsed) ? parsed : undefined
  } catch {
    return undefined
  }
}

const isOwnLine = (line: LogLine | WrittenLine): boolean =>
  'text' in line
    ? line.text.includes(OWN_PREFIX) && line.parse(line.text).message.includes(OWN_PREFIX)
    : line.message.includes(OWN_PREFIX)

export function recordLine(tracer: LogTracer, read: () => LogLine | WrittenLine | undefined): void {
  const line = writing.includes(tracer) ? undefined : tracer.safely(read)()
  // One of Kickscope's own lines holds the token.
  if (line && !isOwnLine(line)) tracer.log(line)
}

/** Runs a logger's write. A line that it hands to another logger, such as the console, is not recorded again. */
export function writeUnrecorded<T>(tracer: LogTracer, write: () => T): T {
  if (writing.includes(tracer)) return write()
  writing.push(tracer)
  try {
    return write()
  } finally {
    writing.pop()
  }
}
