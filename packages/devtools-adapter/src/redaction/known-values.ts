// What a path holds under a secret's name may be quoted in a message, a log line or a header.
import { isObject } from '../util/values'
import { REDACTED } from './redactor'

/** Shorter values, such as `1`, stand in other texts by chance. */
export const MIN_SECRET_LENGTH = 6

export const maskValues = (text: string, secrets: string[]): string =>
  secrets.reduce(
    (rest, secret) => (secret.length < MIN_SECRET_LENGTH ? rest : rest.replaceAll(secret, REDACTED)),
    text,
  )

/** In place, since a timeline and the list of log lines hold the same events. */
export function maskValuesIn(value: unknown, secrets: string[]): void {
  if (secrets.length === 0 || !isObject(value)) return
  for (const [key, inner] of Object.entries(value)) {
    if (typeof inner === 'string') value[key] = maskValues(inner, secrets)
    else maskValuesIn(inner, secrets)
  }
}
