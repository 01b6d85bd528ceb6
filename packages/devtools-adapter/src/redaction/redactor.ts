import { memoByKey, memoByText } from '../util/lazy'
import { copyString, truncate } from '../util/text'
import { fullMessageOf } from '../util/values'
import { bindsSecret } from './bound'
import { secretStartOf } from './cache-key'
import { createFinder, mayHoldSecret } from './finder'
import { applyMasks, REDACTED, type FindMasks } from './masks'
import { createSecretNames, type KindOf } from './names'
import { hasSecretParameter, maskPath } from './path'
import * as sqlMasks from './sql/masks'
import type { Dialect } from './sql/tokens'
import { isSecretValue } from './values'

export { REDACTED }

const MAX_TEXT_LENGTH = 2000
const MAX_MESSAGE_LENGTH = 500
/** What follows the cut may show that the text before it is a secret, as an `@` does. */
const LOOKAHEAD = 6000
const MAX_CACHE_KEY_LENGTH = 200
const MAX_HEADERS = 100
const MAX_HEADER_NAME_LENGTH = 200
/** The cache of texts without a secret holds this many characters in all. */
const MAX_CACHED_LENGTH = 100_000
/** Most URLs are paths of short words and ids, which no key fits into. This is the cheapest check for them. */
const PLAIN_PATH = /^(?:\/(?:[a-z\d-]{0,14}|[\da-f-]{15,36}))+$/

/** Most cache keys are a word and an id, as in `task:42`. */
const PLAIN_KEY = /^([a-z]{1,14}):\d{1,9}$/

/** Masks secrets. Every string that it returns is bounded, and keeps no longer string alive. */
export interface Redactor {
  /** Masks a URL, JSON, markup, an inspected object, a log line or a message. It takes linear time. */
  text(text: string, maxLength?: number): string
  /** Masks a statement that a driver was given, and keeps it valid SQL. */
  sql(statement: string, maxLength: number, dialect?: Dialect): string
  /** Returns the masked message of whatever was thrown. */
  message(error: unknown): string
  /** Masks a request's URL by the pattern of its route. `secrets` are the values that its path held. */
  url(url: string, pattern: string): { url: string; secrets: string[] }
  headers(headers: Record<string, unknown>): Record<string, string>
  /** Masks the value of a header or of an environment variable, by its name and by its content. */
  variable(name: string, value: string, maxLength?: number): string
  /** Masks what follows a secret's name in a cache key, as in `sess:[REDACTED]`, and cuts it to 200 characters. */
  cacheKey(key: string): string
  /** Tells whether a header or an environment variable of this name may hold a secret. */
  isSecretName(name: string): boolean
  /** Tells whether an object's key of this name may hold a secret. */
  isSecretField(name: string): boolean
  fieldKind: KindOf
  /** Tells whether the parameters that are logged beside a statement may be secrets. */
  bindsSecret(statement: string): boolean
}

function maskWith(find: FindMasks, given: string, maxLength: number): string {
  const scanned = given.slice(0, maxLength + LOOKAHEAD)
  const masks = find(scanned)
  const masked = masks.length === 0 ? scanned : applyMasks(scanned, masks, maxLength)
  const cut = truncate(masked, maxLength)
  return given.length > maxLength || cut.length < masked.length ? `${cut}…` : cut
}

export function createRedactor(extraNames: readonly string[]): Redactor {
  const names = createSecretNames(extraNames)
  const { fieldKind, parameterKind, isField } = names
  const find = createFinder(names)
  // Headers and messages come again and again. Only those without a secret are cached.
  const findCached = memoByText(find, MAX_CACHED_LENGTH, (masks) => masks.length === 0)
  // This cache has one entry for each route.
  const isSensitiveRoute = memoByKey((pattern) => hasSecretParameter(pattern, isField))

  const isPlainWord = memoByText((word) => !fieldKind(word) && !names.isKeyPrefix(word), MAX_CACHED_LENGTH)

  function text(given: string, maxLength = MAX_TEXT_LENGTH): string {
    if (given.length <= maxLength && !mayHoldSecret(given)) return copyString(given)
    return maskWith(findCached, given, maxLength)
  }

  function variable(name: string, value: string, maxLength?: number): string {
    const kind = name === ':authority' ? undefined : parameterKind(name)
    return kind && isSecretValue(kind, value, false) ? REDACTED : text(value, maxLength)
  }

  return {
    text,
    variable,
    sql: (statement, maxLength, dialect) =>
      maskWith(
        (sql) => sqlMasks.findInStatement(sql, dialect, fieldKind, find) ?? find(sql),
        statement,
        maxLength,
      ),
    message: (error) => text(fullMessageOf(error), MAX_MESSAGE_LENGTH),
    url(url, pattern) {
      const masked = isSensitiveRoute(pattern)
        ? maskPath(url, pattern, isField, REDACTED)
        : { url, secrets: [] }
      const isPlain = url.length <= MAX_TEXT_LENGTH && PLAIN_PATH.test(masked.url)
      masked.url = isPlain ? copyString(masked.url) : text(masked.url)
      return masked
    },
    headers: (headers) =>
      Object.fromEntries(
        Object.entries(headers)
          .slice(0, MAX_HEADERS)
          .map(([name, value]) => [truncate(name, MAX_HEADER_NAME_LENGTH), variable(name, String(value))]),
      ),
    cacheKey(key) {
      const word = PLAIN_KEY.exec(key)?.[1]
      if (word && isPlainWord(word)) return copyString(key)
      const start = secretStartOf(key.slice(0, MAX_CACHE_KEY_LENGTH), names.isKeyPrefix)
      return text(start === -1 ? key : key.slice(0, start) + REDACTED, MAX_CACHE_KEY_LENGTH)
    },
    isSecretName: names.isParameter,
    isSecretField: isField,
    fieldKind,
    bindsSecret: (statement) => bindsSecret(statement.slice(0, MAX_CACHED_LENGTH), isField),
  }
}
