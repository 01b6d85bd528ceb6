// Finds the values under a secret's name in inspected objects, log lines, command lines, GraphQL and source code.
import { lazy } from '../util/lazy'
import { REDACTED, type Mask } from './masks'
import type { KindOf, NameKind } from './names'
import { endOf, groupEnd, quotedAt } from './scan'
import { ENTRY_VALUE, isEntryName, isSecretValue, LABEL_KEYS, labelKind, VALUE_KEYS } from './values'

/** The search looks for separators and reads each name backwards, since most words have no value. */
const SEPARATOR = /(?:=>|[!<>:=]?==?|<>|:)\s{0,80}| (?:not )?(?:i?like |in ?(?=\())/gi
/** Only a flag and SQL's `PASSWORD` are separated from their values by a space alone. */
const SPACED = /(?<![\w-])(--[\w.-]{1,100}(?= [^\s-])|password(?= ')) /gi
const MAX_GAP = 40
const MAX_BACKSLASHES = 7
/** A label and its value are at most this far apart. */
const MAX_PAIR_DISTANCE = 400

const IS_NAME_CHARACTER = Array.from({ length: 128 }, (_, code) =>
  /[\w$%.[\]-]/.test(String.fromCharCode(code)),
)

/** These tell nothing: flags, SQL's placeholders, another column, and a value that is masked already. */
const NO_SECRET =
  /(?:true|false|null|undefined|\?|\$\d{1,5}|@p\d{1,5}|:[a-z]\w{0,40}|["`]\w{1,64}["`]\.["`]\w{1,64}["`]|\[REDACTED\])(?=[\s,;)}\]]|::|$)/iy
const COLUMN = /[a-z_]\w{0,30}\.[a-z_]\w{0,40}(?=[\s,;)]|$)/iy
const ONE_TIME_CODE = /\\{0,7}["']?\d{6,8}(?!\w)/y

const TYPE_END = String.raw`(?= ?(?:[,;)}=@$|\r\n]|$))`
/** This matches the type of a GraphQL field or of a TypeScript property. */
const TYPE = new RegExp(
  String.raw`\[?(?:String|Int|Float|Boolean|ID|string|number|boolean)(?:!\]?!?(?!\w)|\[?\]?!?${TYPE_END})`,
  'y',
)
/** A GraphQL variable may have any type. */
const VARIABLE_TYPE = new RegExp(String.raw`\[{0,3}[A-Za-z_]\w{0,80}[!\]]{0,7}(?=\s{0,80}[,)=@$])`, 'y')
const DEFAULT_VALUE = / ?= ?/y
const VARIABLE = /[$@]\w{1,100}(?=[\s,;)}\]]|$)/y
const DECLARED_VARIABLE = /\$\w{1,100}(?= ?:)/g

/** This leads up to a bracket or a quote, as in `crypt(`, `Map(1) {`, `Session {` and `E'`. */
const VALUE_PREFIX =
  /(?:[A-Z][\w$]{0,60}(?:\(\d{1,9}\))? |\[Object: null prototype\] )(?=[{[])|[\w$]{1,60}(?=\()|[ENXB](?=')/y
/** HTML may put tags between a caption and its value. */
const TAGS = /(?:<\/?(?:b|i|em|strong|code|span|label|t[dh]|d[dt]|br|p|div)\b[^<>]{0,200}>\s{0,80}){1,6}/y
const TAG = String.raw`<(?:\/[a-z][\w:-]{0,40}>|(?:input|select|textarea|button|br|img|svg|div|span|label|small)[\s/>]|a href)`
const NUMBER_ARGUMENT = /\d{1,20}(?=\)(?:\s|$))/y
const WORD = new RegExp(
  String.raw`(?:[^\s"',;&)}<]|(?!${TAG})<|["',;&)}](?![\s"',;&)}\]]|[\w.-]{1,60}=|$))*`,
  'y',
)
const REST_OF_LINE = new RegExp(String.raw`(?:[^\r\n,}"'<]|(?!${TAG})<|[,}"'](?![\s"',})\]]|$))*`, 'y')
const BUFFER = /<Buffer[^>]*>?/y
/** The values of these names may hold spaces. */
const PHRASE = /pass|secret|cookie|authori[sz]ation|mnemonic|phrase/i

interface Field {
  name: string
  nameStart: number
  /** This is the quote or bracket that ends the name, with its escapes, or the empty string. */
  closing: string
  separator: string
  valueStart: number
}

interface Value {
  start: number
  end: number
  isQuoted: boolean
  /** The search goes on here, after the closing quote. */
  next: number
}

function fieldBefore(text: string, separatorStart: number, separator: string): Field | undefined {
  let closingEnd = separatorStart
  while (separatorStart - closingEnd < MAX_GAP && text.charCodeAt(closingEnd - 1) <= 0x20) closingEnd--
  let nameEnd = closingEnd
  if ('"\'`)'.includes(text[nameEnd - 1] ?? ' ')) {
    nameEnd--
    while (closingEnd - nameEnd <= MAX_BACKSLASHES && text[nameEnd - 1] === '\\') nameEnd--
  }
  let nameStart = nameEnd
  for (; nameStart > 0; nameStart--) {
    const code = text.charCodeAt(nameStart - 1)
    if (code < 128 && !IS_NAME_CHARACTER[code]) break
  }
  if (nameStart === nameEnd) return undefined
  return {
    name: text.slice(nameStart, nameEnd),
    nameStart,
    closing: text.slice(nameEnd, closingEnd),
    separator: text.slice(closingEnd, separatorStart) + separator,
    valueStart: separatorStart + separator.length,
  }
}

/** `bare` says where a value without quotes or brackets ends. */
function valueAt(text: string, start: number, bare: RegExp): Value {
  const opening = endOf(VALUE_PREFIX, text, start)
  const quoted = quotedAt(text, opening)
  if (quoted) return { start: quoted.content[0], end: quoted.content[1], isQuoted: true, next: quoted.end }
  let end = /[([{]/.test(text[opening] ?? '') ? groupEnd(text, opening) : start
  for (const pattern of [BUFFER, NUMBER_ARGUMENT, bare]) if (end === start) end = endOf(pattern, text, start)
  return { start, end: start + text.slice(start, end).trimEnd().length, isQuoted: false, next: end }
}

/** Tells whether the name is part of a URL or a path, and so has no value by the rules of this file. */
function isInAddress(text: string, { nameStart, closing, separator }: Field): boolean {
  const before = text[nameStart - 1] ?? ''
  if (closing) return false
  // `urls.ts` reads a URL's parameters.
  if (separator === '=') return /[?&;#]/.test(before)
  // A file is followed by its line, and a host by its port.
  return separator === ':' && /[/\\@]/.test(before)
}

/** Skips a declared type. Returns where its default value starts, or `undefined` if it has none. */
function afterType(text: string, { name, closing, separator, valueStart }: Field): number | undefined {
  if (closing || separator.trim() !== ':') return valueStart
  const typeEnd = endOf(name.startsWith('$') ? VARIABLE_TYPE : TYPE, text, valueStart)
  if (typeEnd === valueStart) return valueStart
  const defaultStart = endOf(DEFAULT_VALUE, text, typeEnd)
  return defaultStart > typeEnd ? defaultStart : undefined
}

export function findFields(text: string, kindOf: KindOf): Mask[] {
  const masks: Mask[] = []
  const declaredVariables = lazy(() => new Set(text.match(DECLARED_VARIABLE)))

  /** A password may begin with `$` too, so a variable must be declared or have the field's own name. */
  function isVariable(name: string, start: number): boolean {
    const variable = text.slice(start, endOf(VARIABLE, text, start))
    if (variable === '') return false
    return variable.slice(1).toLowerCase() === name.toLowerCase() || declaredVariables().has(variable)
  }

  /** Masks a field's value if it is a secret, and returns where the search goes on. */
  function maskField(field: Field, kind: NameKind): number {
    const { name, closing, separator, valueStart } = field
    if (isInAddress(text, field)) return valueStart
    if (kind === 'code' && endOf(ONE_TIME_CODE, text, valueStart) === valueStart) return valueStart
    const start = afterType(text, field)
    if (start === undefined || endOf(NO_SECRET, text, start) > start || isVariable(name, start))
      return valueStart
    if (separator === ' = ' && endOf(COLUMN, text, start) > start) return valueStart

    const isPhrase = separator.includes(':') && !closing && PHRASE.test(name)
    const value = valueAt(text, endOf(TAGS, text, start), isPhrase ? REST_OF_LINE : WORD)
    const content = text.slice(value.start, value.end)
    const namesEntry =
      kind === 'key' && isEntryName(content) && endOf(ENTRY_VALUE, text, value.next) > value.next
    if (namesEntry || !isSecretValue(kind, content, value.isQuoted)) return value.next
    const isJson = !value.isQuoted && closing.endsWith('"') && separator.trim() === ':'
    masks.push([value.start, value.end, isJson ? closing + REDACTED + closing : undefined])
    return value.next
  }

  const areSiblings = (first: Field, second: Field): boolean =>
    second.nameStart - first.valueStart < MAX_PAIR_DISTANCE &&
    !/\}[^]*\{/.test(text.slice(first.valueStart, second.nameStart))

  let label: { field: Field; kind: NameKind } | undefined
  let unlabelled: Field | undefined

  /** Masks the value of `{ name: 'password', value: '…' }`, whose fields may come in either order. */
  function maskPair(field: Field): number {
    if (VALUE_KEYS.has(field.name)) {
      if (label && areSiblings(label.field, field)) return maskField(field, label.kind)
      unlabelled = field
    } else if (LABEL_KEYS.has(field.name)) {
      const quoted = /^\\*["']([^"'\\]*)/.exec(text.slice(field.valueStart, field.valueStart + 100))?.[1]
      const kind = quoted === undefined ? undefined : labelKind(quoted, kindOf)
      if (!kind) return field.valueStart
      label = { field, kind }
      const earlier = unlabelled
      unlabelled = undefined
      if (earlier && areSiblings(earlier, field)) return Math.max(maskField(earlier, kind), field.valueStart)
    }
    return field.valueStart
  }

  SEPARATOR.lastIndex = 0
  for (let match = SEPARATOR.exec(text); match; match = SEPARATOR.exec(text)) {
    const field = fieldBefore(text, match.index, match[0])
    if (!field) continue
    const kind = kindOf(field.name)
    // In HTML, `markup.ts` pairs the attributes.
    const afterPair = field.separator[0] === ':' ? maskPair(field) : field.valueStart
    SEPARATOR.lastIndex = Math.max(afterPair, kind ? maskField(field, kind) : 0)
  }

  SPACED.lastIndex = 0
  for (let match = SPACED.exec(text); match; match = SPACED.exec(text)) {
    const name = match[1]!
    const kind = kindOf(name)
    const field = { name, nameStart: match.index, closing: '', separator: ' ', valueStart: SPACED.lastIndex }
    if (kind) SPACED.lastIndex = maskField(field, kind)
  }
  return masks
}
