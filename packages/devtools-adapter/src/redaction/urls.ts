// Credentials and query parameters of URLs, wherever in a text they stand.
import { endOf, type Range } from './scan'

const PARAMETER = /[?&;#]([^=?&;#\s]+)=/g
/** A quote ends a value only where it ends a string. */
const VALUE = /(?:[^&#\s"']|"(?![\s,})\]]|$)|'(?!,?\s|$))*/y
const URL_REST = /[^\s"]*/y
const AUTHORITY = /[^\s"/?#]*/y

/** Lenient, and by the byte: it only has to bring names and punctuation to light. */
const decode = (text: string): string =>
  text.replace(/%([\da-f]{2})/gi, (_escape, hex: string) => String.fromCharCode(parseInt(hex, 16)))

/** `holdsSecret` is for an encoded value, which may be a URL or JSON with secrets of its own. */
export function findParameters(
  text: string,
  isSecret: (name: string) => boolean,
  holdsSecret: (decoded: string) => boolean,
): Range[] {
  const found: Range[] = []
  const parameters = new RegExp(PARAMETER)
  let checkedUpTo = 0
  for (let match; (match = parameters.exec(text));) {
    const start = parameters.lastIndex
    const isNamed = isSecret(decode(match[1]!))
    if (!isNamed && start < checkedUpTo) continue
    const value = text.slice(start, (checkedUpTo = endOf(VALUE, text, start)))
    if (!isNamed && !(value.includes('%') && holdsSecret(decode(value.replaceAll('+', ' '))))) continue
    found.push([start, checkedUpTo])
    parameters.lastIndex = checkedUpTo
  }
  return found
}

export function findCredentials(text: string): Range[] {
  const found: Range[] = []
  let run = { end: 0, lastAt: -1 }
  for (let mark = text.indexOf('://'); mark !== -1; mark = text.indexOf('://', mark + 3)) {
    const start = mark + 3
    if (start > run.end) {
      const end = endOf(URL_REST, text, start)
      run = { end, lastAt: start + text.slice(start, end).lastIndexOf('@') }
    }
    if (run.lastAt <= start) continue
    const authority = text.slice(start, endOf(AUTHORITY, text, start))
    // On the web, the user's name is often the key itself.
    const isWeb = /(?:http|ws)s?$/i.test(text.slice(Math.max(0, mark - 5), mark))
    const user = /^[^:@[]*:/.exec(authority)?.[0]
    const isPort = user !== undefined && isWeb && /^\d+(?:$|[,;')\]])/.test(authority.slice(user.length))
    // Up to the last `@`, since passwords are often pasted in with a raw `@` or `/`.
    if (user !== undefined && !isPort) found.push([isWeb ? start : start + user.length, run.lastAt])
    else if (authority.includes('@')) found.push([start, start + authority.lastIndexOf('@')])
  }
  return found
}
