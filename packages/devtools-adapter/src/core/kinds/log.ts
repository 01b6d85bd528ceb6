import type { Json } from '@kickscope/kit/protocol'
import { toJson } from '../../redaction/to-json'
import { truncate } from '../../util/text'
import { isObject } from '../../util/values'
import type { SpanKind } from './kind'

const MAX_FIELDS_LENGTH = 4000
const MAX_LEVEL_LENGTH = 20
const MAX_TEMPLATE_LENGTH = 8000

export interface LogLine {
  level: string
  message: string
  fields?: unknown
  /** The message may name fields as `@{request.method}`, which Verdaccio's pino transport fills in. */
  isTemplate?: boolean
  /** This is an `Error` among what the app gave to the logger. */
  error?: object
}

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

/** This is a log line. Its name is the level, a colon and the message. */
export const LOG: SpanKind<LogLine> = {
  isAppWide: true,
  isInstant: true,
  redact(line, redactor) {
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
  },
}
