// JSON is parsed wherever it stands in a text, so that it is still JSON once it is masked.
import { isListName } from './bound'
import { findInEscaped, unescapeOne, type Escaping } from './escapes'
import { addShifted, REDACTED, type FindMasks, type Mask } from './masks'
import type { KindOf, NameKind } from './names'
import { endOf, type Range } from './scan'
import { ENTRY_VALUE, isEntryName, isSecretValue, LABEL_KEYS, labelKind, VALUE_KEYS } from './values'

/** What is nested deeper is left to the search of plain text. */
const MAX_DEPTH = 200
/** Inside a text, a word must follow the first quote. Otherwise that quote may end a string, as in `"a{", b`. */
const START = /^\s*[[{]|(?:[[{]\s{0,80}){1,4}"[\w$@/-]/g
const SCALAR = /-?\d[\d.eE+-]*|true|false|null/y
/** The text may have been cut inside a scalar. */
const CUT_SCALAR = /[a-z-]{1,4}$/y
const QUOTED_MASK = `"${REDACTED}"`
const BACKSLASH = 0x5c
const SPACE = 0x20

const ESCAPING: Escaping = {
  pattern: /\\(?:u[\da-fA-F]{4}|[^])/g,
  escape: (text) => JSON.stringify(text).slice(1, -1),
}

interface JsonRules {
  kindOf: KindOf
  findInString: FindMasks
  /** Tells whether the text holds a statement whose parameters may be secrets. */
  bindsSecret(): boolean
}

/** Each `read` method moves past one value, and returns false at a syntax error. The text may end anywhere. */
class JsonReader {
  at = 0
  readonly masks: Mask[] = []
  private readonly text: string
  private readonly rules: JsonRules
  /** This is the content of the last string that was read, with its escapes. */
  private lastString = ''

  constructor(text: string, rules: JsonRules) {
    this.text = text
    this.rules = rules
  }

  readValue(depth: number, isInArray = false): boolean {
    const char = this.peek()
    if (char === undefined) return true
    if (char === '"') return this.readString()
    if (char === '{') return depth < MAX_DEPTH && this.readObject(depth + 1)
    if (char === '[') return depth < MAX_DEPTH && this.readArray(depth + 1, isInArray)
    const start = this.at
    this.at = endOf(SCALAR, this.text, start)
    if (this.at === start) this.at = endOf(CUT_SCALAR, this.text, start)
    return this.at > start
  }

  /** Skips white space, and returns the next character. */
  private peek(): string | undefined {
    while (this.at < this.text.length && this.text.charCodeAt(this.at) <= SPACE) this.at++
    return this.at < this.text.length ? this.text[this.at] : undefined
  }

  /** Moves past the expected character. The end of the text passes for any. */
  private skip(expected: string): boolean {
    const char = this.peek()
    if (char === expected) this.at++
    return char === expected || char === undefined
  }

  private readString(): true {
    const { text } = this
    const start = this.at + 1
    let end = text.indexOf('"', start)
    for (; end !== -1; end = text.indexOf('"', end + 1)) {
      let before = end - 1
      while (text.charCodeAt(before) === BACKSLASH) before--
      if ((end - before) % 2 === 1) break
    }
    this.at = end === -1 ? text.length : end + 1
    const content = text.slice(start, end === -1 ? text.length : end)
    const { findInString } = this.rules
    const found = content.includes('\\')
      ? findInEscaped(content, ESCAPING, findInString)
      : findInString(content)
    if (found.length > 0) addShifted(this.masks, found, start)
    this.lastString = content
    return true
  }

  private mask(kind: NameKind, start: number, end: number): void {
    const isString = this.text[start] === '"'
    const isClosed = isString && end - start > 1 && this.text[end - 1] === '"'
    const value = this.text.slice(start + Number(isString), end - Number(isClosed))
    if (!isSecretValue(kind, value, isString)) return
    this.masks.push(isString ? [start + 1, start + 1 + value.length] : [start, end, QUOTED_MASK])
  }

  private kindOfKey(key: string): NameKind | undefined {
    const name = key.includes('\\') ? key.replace(ESCAPING.pattern, unescapeOne) : key
    return this.rules.kindOf(name) ?? (isListName(name) && this.rules.bindsSecret() ? 'listed' : undefined)
  }

  private readObject(depth: number): boolean {
    let labelled: NameKind | undefined
    let values: Range[] | undefined
    this.at++
    for (let isFirst = true; !this.skip('}'); isFirst = false) {
      if (!isFirst && !this.skip(',')) return false
      if (this.peek() === undefined) break
      if (this.peek() !== '"') return false
      this.readString()
      const key = this.lastString
      if (!this.skip(':')) return false
      const isString = this.peek() === '"'
      const start = this.at
      if (!this.readValue(depth)) return false

      const kind = this.kindOfKey(key)
      const namesEntry =
        kind === 'key' &&
        isString &&
        isEntryName(this.lastString) &&
        endOf(ENTRY_VALUE, this.text, this.at) > this.at
      if (kind && !namesEntry) this.mask(kind, start, this.at)
      if (isString && LABEL_KEYS.has(key)) labelled ??= labelKind(this.lastString, this.rules.kindOf)
      else if (VALUE_KEYS.has(key)) (values ??= []).push([start, this.at])
    }
    if (labelled && values) for (const [start, end] of values) this.mask(labelled, start, end)
    return true
  }

  /** A name stands before its value in a command's arguments, and in the entries of a map or of headers. */
  private readArray(depth: number, isInArray: boolean): boolean {
    let previous: string | undefined
    this.at++
    for (let index = 0; !this.skip(']'); index++) {
      if (index > 0 && !this.skip(',')) return false
      const isString = this.peek() === '"'
      const start = this.at
      if (!this.readValue(depth, true)) return false
      const end = this.at
      const current = isString ? this.lastString : undefined
      if (previous !== undefined) {
        const followsFlag = previous.startsWith('--') && !current?.startsWith('--')
        const isEntry = isInArray && index === 1 && (this.peek() ?? ']') === ']'
        const kind = followsFlag || isEntry ? labelKind(previous, this.rules.kindOf) : undefined
        if (kind) this.mask(kind, start, end)
      }
      previous = current
    }
    return true
  }
}

/** Returns where a text holds JSON objects and arrays, and the masks inside them. */
export function findInJson(text: string, rules: JsonRules): { spans: Range[]; masks: Mask[] } {
  const reader = new JsonReader(text, rules)
  const spans: Range[] = []
  for (;;) {
    START.lastIndex = reader.at
    const start = START.exec(text)?.index
    if (start === undefined) return { spans, masks: reader.masks }
    reader.at = start
    // The masks of a broken part stay, since the search of plain text may not find them again.
    if (reader.readValue(0)) spans.push([start, reader.at])
    reader.at = Math.max(reader.at, start + 1)
  }
}
