import type { Json } from '@kickscope/kit/protocol'
import type { Redactor } from '../../redaction/redactor'
import { toJson } from '../../redaction/to-json'
import { truncate } from '../../util/text'
import { isObject } from '../../util/values'
import type { SpanContent, SpanFields, SpanKind } from './kind'

const MAX_FIELDS_LENGTH = 4000
const MAX_LEVEL_LENGTH = 20
const MAX_TEMPLATE_LENGTH = 8000
/** A longer line is parsed at once, since that cuts it down. */
const MAX_UNPARSED_LENGTH = 2000

export interface LogLine {
  level: string
  message: string
  fields?: unknown
  /** The message may name fields as `@{request.method}`, which Verdaccio's pino transport fills in. */
  isTemplate?: boolean
  /** This is an `Error` among what the app gave to the logger. */
  error?: object
}

/** A logger has written this line as text. Text cannot change, so it is parsed and masked only if somebody reads it. */
export interface WrittenLine extends Pick<LogLine, 'level' | 'error'> {
  text: string
  parse(text: string): Pick<LogLine, 'message' | 'fields' | 'isTemplate'>
}

type LogText = Pick<SpanFields, 'name' | 'fields'>

/** The values come from the masked fields, so that a secret field does not show in the message. */
function fillTemplate(message: string, fields: Json | undefined): string {
  return message
    .slice(0, MAX_TEMPLATE_LENGTH)
    .replace(/@\{!?([\w$.]{1,100})\}/g, (placeholder, path: string) => {
      const value = path
        .split('.')
        .reduce<unknown>((inner, key) => (isObject(inner) ? inner[key] : undefined), fields)
      if (value === undefined) return placeholder
      return (typeof value === 'string' ? value : String(JSON.stringify(value))).slice(0, MAX_FIELDS_LENGTH)
    })
}

function redactLine(line: LogLine, redactor: Redactor): SpanFields {
  const level = truncate(line.level, MAX_LEVEL_LENGTH)
  const hasFields = isObject(line.fields) && Object.keys(line.fields).length > 0
  const json = hasFields ? toJson(line.fields, redactor) : undefined
  const text = hasFields ? JSON.stringify(json) : ''
  return {
    kind: 'log',
    name: `${level}: ${redactor.text(line.isTemplate ? fillTemplate(line.message, json) : line.message)}`,
    level,
    fields: text.length > MAX_FIELDS_LENGTH ? truncate(text, MAX_FIELDS_LENGTH, '…') : json,
    textLength: Math.min(text.length, MAX_FIELDS_LENGTH),
  }
}

/** This holds a line's text until its first reader, and from then on only what is masked. */
class UnparsedLine implements SpanContent {
  private line: WrittenLine | LogText

  constructor({ level, text, parse }: WrittenLine) {
    this.line = { level, text, parse }
  }

  bytes(): number {
    return 'text' in this.line ? this.line.text.length : 0
  }

  /** The line is short, and the list of log lines shares it, so it stays. */
  drop(): void {}

  redact(redactor: Redactor): LogText {
    if (!('text' in this.line)) return this.line
    const { level, text, parse } = this.line
    const { name, fields } = redactLine({ level, ...parse(text) }, redactor)
    return (this.line = { name, fields })
  }
}

/** This is a log line. Its name is the level, a colon and the message, and is to be read with `textOfLine`. */
export const LOG: SpanKind<LogLine | WrittenLine> = {
  isAppWide: true,
  isInstant: true,
  redact(line, redactor) {
    if (!('text' in line)) return redactLine(line, redactor)
    const { level, text, parse } = line
    if (text.length > MAX_UNPARSED_LENGTH || level.length > MAX_LEVEL_LENGTH)
      return redactLine({ level, ...parse(text) }, redactor)
    return { kind: 'log', name: '', level, textLength: text.length, content: new UnparsedLine(line) }
  },
}

/** Returns the masked message and fields of a log line's span. */
export function textOfLine(
  span: SpanFields,
  redactor: Redactor,
): { message: string; fields: Json | undefined } {
  const { name, fields } = span.content instanceof UnparsedLine ? span.content.redact(redactor) : span
  return { message: name.slice((span.level ?? '').length + 2), fields }
}
