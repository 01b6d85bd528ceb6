import type { LogLine } from '../core/kinds/log'
import { hasMethods, isObject } from '../util/values'
import type { Class, Instrumentation, LogTracer } from './instrumentation'
import { findError, messageText, parseJsonLine, recordLine, writeUnrecorded } from './log-line'
import { around } from './wrap'

const BUNYAN_FIELDS = new Set(['v', 'level', 'time', 'pid', 'hostname', 'msg'])

type Bunyan = Class & { nameFromLevel: Record<string, string> }

/** bunyan's serializer has turned an `Error` into plain fields by the time that it writes. */
function errorOf(record: Record<string, unknown>): object | undefined {
  const { err } = record
  if (!isObject(err) || typeof err.stack !== 'string') return findError([record])
  return Object.assign(new Error(), {
    name: err.name,
    message: err.message,
    code: err.code,
    stack: err.stack,
  })
}

function toLogLine({ nameFromLevel }: Bunyan, record: Record<string, unknown>, line: unknown): LogLine {
  // If all of a logger's streams are raw, they get the record and there is no line.
  const written = (typeof line === 'string' && parseJsonLine(line)) || record
  return {
    level: nameFromLevel[String(record.level)] ?? String(record.level),
    message: messageText(written.msg ?? ''),
    fields: Object.fromEntries(Object.entries(written).filter(([name]) => !BUNYAN_FIELDS.has(name))),
    error: errorOf(record),
  }
}

/** A line is read as bunyan writes it, so the app's serializers have been applied. */
export const BUNYAN: Instrumentation<LogTracer> = {
  name: 'bunyan',
  package: 'bunyan',
  majors: [1, 2],
  file: /^lib\/bunyan\.js$/,
  pick: (module) => (module.nameFromLevel && hasMethods(module.prototype, '_emit') ? module : undefined),
  patch: (bunyan: Bunyan, tracer) =>
    around(tracer, bunyan.prototype, '_emit', (_logger, args, call) => {
      const [record, isOnlyFormatted] = args as [Record<string, unknown>, boolean?]
      const line = writeUnrecorded(tracer, () => call(args))
      if (!isOnlyFormatted) recordLine(tracer, () => toLogLine(bunyan, record, line))
      return line
    }),
}
