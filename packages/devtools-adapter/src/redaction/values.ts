// A count, a flag, a null or a type is no secret, whatever its name. Every format asks here.
import type { KindOf, NameKind } from './names'

/** A longer value is never harmless, which bounds the cost of the patterns below. */
const MAX_HARMLESS_LENGTH = 2000

const FLAG = /^(?:true|false|null|undefined)$/i
const NUMBER = /^-?\d{1,15}(?:\.\d{1,20})?(?:e[+-]?\d{1,3})?$/
const SMALL_NUMBER = /^-?\d{1,2}$/
const ONE_TIME_CODE = /^\d{6,8}$/
/** These are the names of types, and the values of the `credentials` option of `fetch`. */
const KEYWORD = /^(?:[Ss]tring|[Nn]umber|[Bb]oolean|integer|include|same-origin|omit)$/
/** These are the key of a stored file and the key of a ticket. */
const IDENTIFIER =
  /^(?:[\w /.-]+\.(?:jpe?g|png|gif|webp|svg|pdf|csv|json|txt|html|zip|gz|mp[34]|docx|xlsx)|[A-Z]{2,10}-\d{1,5})$/

const member = (name: string, value: string): string => String.raw`["']?(?:${name})["']?: ?(?:${value})`
const PLAIN_NAME = '[a-z][a-zA-Z_]{0,30}'
const FLAG_MEMBER = member(PLAIN_NAME, String.raw`true|false|null|undefined|(?=[{[])`)
const TYPE_MEMBER = member('type', `["'](?:string|integer|number|boolean|object|array)["']`)
const REFERENCE_MEMBER = member(String.raw`\$ref`, `["']#/[^"']*["']`)
const either = (...members: string[]): RegExp => new RegExp(members.join('|'), 'g')

const FLAGS = either(FLAG_MEMBER)
const COUNTS = either(
  FLAG_MEMBER,
  member(`(?!pin|otp|code|pass)${PLAIN_NAME}`, String.raw`\d{1,15}(?:\.\d+)?`),
)
const SCHEMA_MARK = either(TYPE_MEMBER, REFERENCE_MEMBER)
const SCHEMA = either(
  FLAG_MEMBER,
  TYPE_MEMBER,
  REFERENCE_MEMBER,
  member('format|title|description|pattern', String.raw`"(?:\\.|[^"\\])*"|'[^']*'`),
  member('(?:min|max)(?:Length|Items|imum)', String.raw`\d+`),
)
const PUNCTUATION = /^[\s{}[\],]*$/

/** Tells whether an object or array is empty, holds only flags or counts, or is a JSON Schema. */
function isHarmlessGroup(kind: NameKind, group: string): boolean {
  const members = group.search(SCHEMA_MARK) !== -1 ? SCHEMA : kind === 'countable' ? COUNTS : FLAGS
  return PUNCTUATION.test(group.replace(members, ''))
}

/** Tells whether a value is to be masked under a name of this kind. `value` is its text without quotes. */
export function isSecretValue(kind: NameKind, value: string, isQuoted: boolean): boolean {
  if (kind === 'code') return ONE_TIME_CODE.test(value)
  if (value === '') return false
  if (value.length > MAX_HARMLESS_LENGTH) return true
  if (kind !== 'listed' && KEYWORD.test(value)) return false
  if (kind === 'key' && IDENTIFIER.test(value)) return false
  if (isQuoted) return true
  if (FLAG.test(value)) return false
  if (value[0] === '{' || value[0] === '[') return !isHarmlessGroup(kind, value)
  if (kind === 'countable') return !NUMBER.test(value)
  return kind === 'listed' || kind === 'secret' || !SMALL_NUMBER.test(value)
}

// A name can also stand beside its value, as in `{ name: 'password', value: '…' }`.

const spellings = (names: string): Set<string> =>
  new Set(names.split(' ').flatMap((name) => [name, name[0]!.toUpperCase() + name.slice(1)]))

/** The values of these keys name another value. */
export const LABEL_KEYS = spellings('name key field path param property label header parameterKey')
export const VALUE_KEYS = spellings('value values val defaultValue parameterValue')

const LABEL = /^[\w$./[\]-]{1,100}$/
const WORDS_ONLY = /^[a-z][a-z_./[\]-]{0,40}$/i

/** Judges a label as a name. A title, such as "Secret Santa", is no name. */
export const labelKind = (label: string, kindOf: KindOf): NameKind | undefined =>
  LABEL.test(label) ? kindOf(label) : undefined

/** Tells whether the `key` of a `{ key, value }` entry reads as a name, and not as a credential. */
export const isEntryName = (key: string): boolean => WORDS_ONLY.test(key)

/** This matches what follows the `key` of a `{ key, value }` entry in a text. */
export const ENTRY_VALUE = /,?\s{0,80}["']?value["']?[:=]/iy
