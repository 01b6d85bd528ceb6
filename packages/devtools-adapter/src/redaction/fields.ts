// Values under a secret's name in JSON, inspected objects, log lines, command lines, XML and SQL conditions.
import { endOf, groupEnd, quotedAt, type Range } from './scan'

const NAME = String.raw`[\w$%.[\]\u0080-\uffff-]`
/** A name starts only where a run of such characters does, which keeps the search linear. */
const FIELD = new RegExp(
  String.raw`(?<!${NAME})(${NAME}+)(\\{0,7}["'${'`'})])?` +
    String.raw`(\s{0,40}(?:=>|[!<>:=]?==?|<>|:)\s{0,80}| {1,40}(?:not )?(?:i?like |in ?(?=\())|>| (?=\S))`,
  'gi',
)
/** These tell nothing: flags, SQL's placeholders, and another column. */
const NO_SECRET =
  /(?:true|false|null|undefined|\?|\$\d{1,5}|@p\d{1,5}|:[a-z]\w{0,40}|["`]\w{1,64}["`]\.["`]\w{1,64}["`]|\[REDACTED\])(?=[\s,;)}\]]|::|$)/iy
const COLUMN = /[a-z_]\w{0,30}\.[a-z_]\w{0,40}(?=[\s,;)]|$)/iy
/** What leads up to a bracket or quote, as in `crypt(`, `Map(1) {`, `Session {` and `E'`. */
const LEAD =
  /(?:[A-Z][\w$]{0,60}(?:\(\d{1,9}\))? |\[Object: null prototype\] )(?=[{[])|[\w$]{1,60}(?=\()|[ENXB](?=')/y
const WORD = /(?:[^\s"',;&)}]|["',;&)}](?![\s"',;&)}\]]|[\w.-]{1,60}=|$))*/y
const REST_OF_LINE = /(?:[^\r\n,}"']|[,}"'](?![\s"',})\]]|$))*/y
const BUFFER = /<[^>]*>?/y
const ELEMENT_TEXT = /[^<]*/y
/** Their values hold spaces. */
const PHRASE = /pass|secret|cookie|authori[sz]ation/i

function valueAt(text: string, start: number, bare: RegExp): { masked: Range; end: number } {
  const opening = endOf(LEAD, text, start)
  const quoted = quotedAt(text, opening)
  if (quoted) return { masked: quoted.content, end: quoted.end }
  const end = /[([{]/.test(text[opening] ?? '')
    ? groupEnd(text, opening)
    : endOf(text.startsWith('<Buffer', start) ? BUFFER : bare, text, start)
  return { masked: [start, end], end }
}

/** How a value without quotes or brackets ends; `undefined` where the name is followed by no value of its own. */
function bareValue(text: string, match: RegExpExecArray): RegExp | undefined {
  const [whole, name = '', closing, separator = ''] = match
  const before = text[match.index - 1] ?? ''
  const start = match.index + whole.length
  if (separator === '>') return before === '<' ? ELEMENT_TEXT : undefined
  if (separator === ' ') {
    const isFlag = name.startsWith('--') && text[start] !== '-'
    return isFlag || (!closing && /^password$/i.test(name) && text[start] === "'") ? WORD : undefined
  }
  // A URL's parameter, whose value ends by other rules.
  if (separator === '=' && !closing && /[?&;#]/.test(before)) return undefined
  // A file with its line, or a host with its port.
  if (separator === ':' && !closing && /[/\\@]/.test(before)) return undefined
  if (endOf(NO_SECRET, text, start) > start) return undefined
  if (separator === ' = ' && endOf(COLUMN, text, start) > start) return undefined
  return separator.includes(':') && !closing && PHRASE.test(name) ? REST_OF_LINE : WORD
}

export function findFields(text: string, isSecret: (name: string) => boolean): Range[] {
  const found: Range[] = []
  const fields = new RegExp(FIELD)
  for (let match; (match = fields.exec(text));) {
    const bare = bareValue(text, match)
    if (!bare || !isSecret(match[1]!)) continue
    const { masked, end } = valueAt(text, fields.lastIndex, bare)
    found.push(masked)
    fields.lastIndex = end
  }
  return found
}
