// The values that an ORM logs beside a statement, or puts into its error.
import { endOf, groupEnd, quotedAt, type Range } from './scan'

const LIST_NAME = /^(?:param(?:eter)?s|bindings|values)$/i
const LIST = /\b(?:param(?:eter)?s|bindings|values)\\?["']?: {0,8}/gi
const VERB = /\b(?:select\s|insert\s+into\s|update\s|delete\s+from\s)/i
const PLACEHOLDER = /\$\d|[=(,] ?\?/
/** `util.inspect` has cut the statement, and with it perhaps a secret's name. */
const CUT = /\.\.\. \d+ more char/
const REST_OF_LINE = /.*/y

export const isListName = (name: string): boolean => LIST_NAME.test(name)

/** Whether a text holds a statement that may take a secret. Which of its values that is, is not worked out. */
export function bindsSecret(text: string, isSecret: (name: string) => boolean): boolean {
  if (!VERB.test(text)) return false
  if (CUT.test(text)) return true
  return PLACEHOLDER.test(text) && [...new Set(text.match(/[a-z_]\w*/gi))].some(isSecret)
}

export function findBound(text: string, isSecret: (name: string) => boolean): Range[] {
  const found: Range[] = []
  const lists = new RegExp(LIST)
  while (lists.test(text)) {
    if (found.length === 0 && !bindsSecret(text, isSecret)) break
    const start = lists.lastIndex
    const range: Range = quotedAt(text, start)?.content ?? [
      start,
      /[[{]/.test(text[start] ?? '') ? groupEnd(text, start) : endOf(REST_OF_LINE, text, start),
    ]
    found.push(range)
    lists.lastIndex = range[1]
  }
  return found
}
