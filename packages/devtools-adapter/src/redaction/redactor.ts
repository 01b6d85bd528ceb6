import { memoByKey, memoByText } from '../util/lazy'
import { truncate, copyString } from '../util/text'
import { bindsSecret, findBound } from './bound'
import { secretStartOf } from './cache-key'
import { findFields } from './fields'
import { createSecretNames } from './names'
import { hasSecretParameter, maskPath } from './path'
import type { Range } from './scan'
import { findShapes } from './shapes'
import { findInserted } from './sql'
import { findCredentials, findParameters } from './urls'
import { wholeMessageOf } from '../util/values'

export const REDACTED = '[REDACTED]'
const MAX_TEXT_LENGTH = 2000
const MAX_MESSAGE_LENGTH = 500
/** What follows the cut may show that the text before it is a secret, as an `@` does. */
const LOOKAHEAD = 6000
const MAX_CACHE_KEY_LENGTH = 200
const MAX_HEADERS = 100
const MAX_HEADER_NAME_LENGTH = 200
const MAX_KEPT_LENGTH = 100_000
const MAX_ENCODINGS = 3
/** Every secret that can be recognised has one of these in or before it. Most URLs have none. */
const MAY_HOLD_SECRET = /[=:\s>%($]|eyJ/

/** The one place that knows what a secret looks like. All that it returns is bounded, and keeps no longer text alive. */
export interface Redactor {
  /** Masks the secrets in a URL, JSON, an inspected object, a log line, a message or SQL. Takes linear time. */
  text(text: string, maxLength?: number): string
  /** The message of whatever was thrown, as `text` gives it but shorter. */
  message(error: unknown): string
  /** A request's URL, with the pattern of its route. `secrets` are what its path held. */
  url(url: string, pattern: string): { url: string; secrets: string[] }
  headers(headers: Record<string, unknown>): Record<string, string>
  /** Masks what follows a secret's name in a cache key, as in `sess:[REDACTED]`, and cuts it to 200 characters. */
  cacheKey(key: string): string
  /** For a header or a variable. */
  isSecretName(name: string): boolean
  /** For a key of an object. */
  isSecretField(name: string): boolean
  /** For a statement whose values stand beside it in an object. */
  bindsSecret(statement: string): boolean
}

/** Of the text up to `end`. Ranges may overlap. */
function replaceRanges(text: string, ranges: Range[], end: number): string {
  let result = ''
  let at = -1
  for (const [from, to] of ranges.sort(([a], [b]) => a - b)) {
    if (from >= end || from >= to) continue
    if (from > at) result += text.slice(Math.max(at, 0), from) + REDACTED
    at = Math.max(at, to)
  }
  return result + text.slice(Math.max(at, 0), end)
}

export function createRedactor(extraNames: readonly string[]): Redactor {
  const { isField, isParameter, isKeyPrefix } = createSecretNames(extraNames)
  // Patterns are as many as there are routes.
  const isSensitive = memoByKey((pattern) => hasSecretParameter(pattern, isField))

  function findSecrets(text: string, encodings = 0): Range[] {
    if (!MAY_HOLD_SECRET.test(text)) return []
    const holdsSecret = (decoded: string): boolean =>
      encodings < MAX_ENCODINGS && findSecrets(`?${decoded}`, encodings + 1).length > 0
    return [
      ...findParameters(text, isParameter, holdsSecret),
      ...findCredentials(text),
      ...findFields(text, isField),
      ...findInserted(text, isField),
      ...findBound(text, isField),
      ...findShapes(text),
    ]
  }

  // Headers, statements and messages come again and again. Only those without a secret are remembered.
  const secretsIn = memoByText(findSecrets, MAX_KEPT_LENGTH, (ranges) => ranges.length === 0)

  function text(given: string, maxLength = MAX_TEXT_LENGTH): string {
    if (given.length <= maxLength && !MAY_HOLD_SECRET.test(given)) return copyString(given)
    const scanned = given.slice(0, maxLength + LOOKAHEAD)
    const masked = replaceRanges(scanned, secretsIn(scanned), maxLength)
    return given.length > maxLength
      ? copyString(`${masked.slice(0, maxLength)}…`)
      : truncate(masked, maxLength, '…')
  }

  return {
    text,
    message: (error) => text(wholeMessageOf(error), MAX_MESSAGE_LENGTH),
    url(url, pattern) {
      const masked = isSensitive(pattern) ? maskPath(url, pattern, isField, REDACTED) : { url, secrets: [] }
      masked.url = text(masked.url)
      return masked
    },
    headers: (headers) =>
      Object.fromEntries(
        Object.entries(headers)
          .slice(0, MAX_HEADERS)
          .map(([name, value]) => [
            truncate(name, MAX_HEADER_NAME_LENGTH),
            name !== ':authority' && isParameter(name) ? REDACTED : text(String(value)),
          ]),
      ),
    cacheKey(key) {
      const start = secretStartOf(key.slice(0, MAX_CACHE_KEY_LENGTH), isKeyPrefix)
      return text(start === -1 ? key : key.slice(0, start) + REDACTED, MAX_CACHE_KEY_LENGTH)
    },
    isSecretName: isParameter,
    isSecretField: isField,
    bindsSecret: (statement) => bindsSecret(statement.slice(0, MAX_KEPT_LENGTH), isField),
  }
}
