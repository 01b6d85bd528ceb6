// A secret from a request's path may be quoted in a message, a log line or a header.
import { isObject } from '../util/values'
import { REDACTED } from './masks'

/** Shorter values, such as `1`, appear in other texts by chance. */
export const MIN_SECRET_LENGTH = 6

const JSON_STRING_OR_NUMBER = /"(?:\\[^]|[^"\\])*"?|-?\d[\d.eE+-]*/g

function maskValue(text: string, secret: string): string {
  if (secret.length < MIN_SECRET_LENGTH || !text.includes(secret)) return text
  // A number in JSON becomes a string, so that the text is still JSON.
  const quoted = /^\s*(?:\{\s*"|\[\s*[{"\d])/.test(text)
    ? text.replace(JSON_STRING_OR_NUMBER, (value) =>
        value[0] !== '"' && value.includes(secret) ? `"${value}"` : value,
      )
    : text
  return quoted.replaceAll(secret, REDACTED)
}

export const maskValues = (text: string, secrets: string[]): string => secrets.reduce(maskValue, text)

/** Masks in place, since a timeline and the list of log lines hold the same objects. */
export function maskValuesIn(value: unknown, secrets: string[]): void {
  if (secrets.length === 0 || !isObject(value)) return
  for (const [key, inner] of Object.entries(value)) {
    if (typeof inner === 'string') value[key] = maskValues(inner, secrets)
    else maskValuesIn(inner, secrets)
  }
}
