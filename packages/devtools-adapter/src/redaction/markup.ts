// Finds secrets in HTML and XML: in form fields, in meta tags, and in elements that have a secret's name.
import type { Mask } from './masks'
import type { KindOf, NameKind } from './names'
import { endOf, type Range } from './scan'
import { isEntryName, isSecretValue, labelKind } from './values'

const TAG_START = /<(\/?)([A-Za-z_][\w:.-]{0,100})(?=[\s/>])/g
/** The quotes are escaped where the markup stands in a string. An unclosed value ends with the text. */
const ATTRIBUTE = /\s*([^\s"'<>/=]+)(?:\s{0,40}=\s{0,40}(?:(\\?["'])([^]*?)(\2|$)|((?:[^\s>/]|\/(?!>))*)))?/y
const TAG_END = /\s*\/?>/y
const CDATA_START = /\s*<!\[CDATA\[/y
const CDATA = /(?:[^\]]|\](?!\]>))*/y
const TEXT = /[^<]*/y
const TEXTAREA_TEXT = /(?:[^<]|<(?!\/textarea))*/iy

const LABEL_ATTRIBUTES = new Set(['name', 'id', 'key', 'property', 'autocomplete'])
const VALUE_ATTRIBUTES = new Set(['value', 'content'])
/** These HTML elements have names, but their text is a caption. */
const CAPTIONED = /^(?:a|button|fieldset|form|iframe|img|input|label|meta|option|select|slot)$/i
const BUTTON_TYPE = /^(?:submit|button|reset|checkbox)$/i

interface Attributes {
  /** This is how the element's `name`, `id` or `type` marks its value. */
  kind: NameKind | undefined
  /** The `name` or `key` attribute marks the element's text too. An `id` does not. */
  marksText: boolean
  values: Range[]
  end: number
}

function readAttributes(text: string, start: number, kindOf: KindOf): Attributes {
  const read: Attributes = { kind: undefined, marksText: false, values: [], end: start }
  let isButton = false
  ATTRIBUTE.lastIndex = start
  for (let match = ATTRIBUTE.exec(text); match; match = ATTRIBUTE.exec(text)) {
    read.end = ATTRIBUTE.lastIndex
    const name = match[1]!.toLowerCase()
    const value = match[3] ?? match[5] ?? ''
    const valueEnd = read.end - (match[4]?.length ?? 0)
    if (VALUE_ATTRIBUTES.has(name)) read.values.push([valueEnd - value.length, valueEnd])
    else if (name === 'type' && value.toLowerCase() === 'password') read.kind = 'listed'
    else if (name === 'type') isButton = BUTTON_TYPE.test(value)
    else if (LABEL_ATTRIBUTES.has(name)) {
      // ASP.NET and JSF join the parts of a name with colons.
      const kind = labelKind(value.replaceAll(':', '.'), kindOf)
      if (kind && (read.kind ?? 'code') === 'code') read.kind = kind
      if (kind && (name === 'name' || name === 'key')) read.marksText = true
    }
  }
  if (isButton) read.kind = undefined
  return read
}

function textAt(text: string, start: number, tag: string): Range {
  const cdataStart = endOf(CDATA_START, text, start)
  if (cdataStart > start) return [cdataStart, endOf(CDATA, text, cdataStart)]
  return [start, endOf(tag.toLowerCase() === 'textarea' ? TEXTAREA_TEXT : TEXT, text, start)]
}

export function findInMarkup(text: string, kindOf: KindOf): Mask[] {
  const masks: Mask[] = []
  /** This is the open element with a secret's name. The text of all its children is masked. */
  let parent: { tag: string; kind: NameKind } | undefined
  /** This is what a `<name>` element has said of the `<value>` that follows it. */
  let labelled: NameKind | undefined

  function mask(kind: NameKind, [start, end]: Range): void {
    if (isSecretValue(kind, text.slice(start, end).trim(), false)) masks.push([start, end])
  }

  TAG_START.lastIndex = 0
  for (let match = TAG_START.exec(text); match; match = TAG_START.exec(text)) {
    const tag = match[2]!
    if (match[1]) {
      if (tag === parent?.tag) parent = undefined
      continue
    }
    const attributes = readAttributes(text, TAG_START.lastIndex, kindOf)
    const tagEnd = endOf(TAG_END, text, attributes.end)
    TAG_START.lastIndex = tagEnd
    const localName = tag.slice(tag.indexOf(':') + 1)
    const ownKind = kindOf(localName)
    const valueKind = attributes.kind ?? ownKind ?? parent?.kind
    if (valueKind) for (const value of attributes.values) mask(valueKind, value)
    if (tagEnd === attributes.end || text[tagEnd - 2] === '/') continue

    const isLabel = /^(?:name|key)$/i.test(localName)
    const textKind =
      (ownKind === 'code' ? undefined : ownKind) ??
      (attributes.marksText && !CAPTIONED.test(tag) ? attributes.kind : undefined) ??
      (/^value$/i.test(localName) ? labelled : undefined) ??
      parent?.kind ??
      ownKind
    labelled = undefined
    if (!textKind && !isLabel) continue

    const range = textAt(text, tagEnd, tag)
    const content = text.slice(...range).trim()
    TAG_START.lastIndex = range[1]
    if (isLabel) labelled = labelKind(content, kindOf)
    const namesEntry =
      isLabel && isEntryName(content) && /^<[^>]*>\s*<value/i.test(text.slice(range[1], range[1] + 100))
    if (!textKind || namesEntry) continue
    if (content !== '') mask(textKind, range)
    else if (textKind !== 'code' && attributes.values.length === 0) parent ??= { tag, kind: textKind }
  }
  return masks
}
