// Finds the credentials and the secret parameters of URLs, wherever in a text they stand.
import type { Mask } from './masks'
import type { KindOf } from './names'
import { endOf } from './scan'
import { isSecretValue } from './values'

const PARAMETER = /[?&;#]([^=?&;#\s]+)=/g
/** A quote ends a value only where it ends a string or an HTML attribute. */
const VALUE = /(?:[^&#\s"'<]|<(?!\/[a-z][\w:-]{0,40}>)|"(?![\s,;})\]>]|\/>|$)|'(?![,;]?\s|\/?>|$))*/y
const URL_REST = /[^\s"]*/y
const AUTHORITY = /[^\s"/?#]*/y

/** Decodes byte by byte and never throws. It only has to bring names and punctuation to light. */
const decode = (text: string): string =>
  text.replace(/%([\da-f]{2})/gi, (_escape, hex: string) => String.fromCharCode(parseInt(hex, 16)))

/** `holdsSecret` judges an encoded value, which may be a URL or JSON with secrets of its own. */
export function findParameters(
  text: string,
  kindOf: KindOf,
  holdsSecret: (decoded: string) => boolean,
): Mask[] {
  const masks: Mask[] = []
  let checkedUpTo = 0
  for (let at = 0; ;) {
    PARAMETER.lastIndex = at
    const name = PARAMETER.exec(text)?.[1]
    if (name === undefined) return masks
    const start = PARAMETER.lastIndex
    at = start
    const kind = kindOf(name.includes('%') ? decode(name) : name)
    if (!kind && start < checkedUpTo) continue
    checkedUpTo = endOf(VALUE, text, start)
    const value = text.slice(start, checkedUpTo)
    const isSecret = kind
      ? isSecretValue(kind, value, false)
      : value.includes('%') && holdsSecret(decode(value.replaceAll('+', ' ')))
    if (!isSecret) continue
    masks.push([start, checkedUpTo])
    at = checkedUpTo
  }
}

export function findCredentials(text: string): Mask[] {
  const masks: Mask[] = []
  let urlEnd = 0
  let lastAtSign = -1
  for (let mark = text.indexOf('://'); mark !== -1; mark = text.indexOf('://', mark + 3)) {
    const start = mark + 3
    if (start > urlEnd) {
      urlEnd = endOf(URL_REST, text, start)
      lastAtSign = start + text.slice(start, urlEnd).lastIndexOf('@')
    }
    if (lastAtSign <= start) continue
    const authority = text.slice(start, endOf(AUTHORITY, text, start))
    // On the web, the user's name is often the key itself.
    const isWeb = /(?:http|ws)s?$/i.test(text.slice(Math.max(0, mark - 5), mark))
    const user = /^[^:@[]*:/.exec(authority)?.[0]
    const isPort = user !== undefined && isWeb && /^\d+(?:$|[,;')\]])/.test(authority.slice(user.length))
    // The mask reaches the last `@`, since passwords are often pasted in with a raw `@` or `/`.
    if (user !== undefined && !isPort) masks.push([isWeb ? start : start + user.length, lastAtSign])
    else if (authority.includes('@')) masks.push([start, start + authority.lastIndexOf('@')])
  }
  return masks
}
