// Finds the parameters that an ORM logs beside a statement, or puts into its error.
import type { Mask } from './masks'
import { endOf, groupEnd, quotedAt } from './scan'

const LIST_NAME = /^(?:param(?:eter)?s|bindings|values)$/i
const LIST = /\b(?:param(?:eter)?s|bindings|values)\\?["']?: {0,8}/gi
const VERB = /\b(?:select\s|insert\s+into\s|update\s|delete\s+from\s)/i
const PLACEHOLDER = /\$\d|[=(,] ?\?/
/** `util.inspect` has cut the statement, and with it perhaps a secret's name. */
const CUT = /\.\.\. \d+ more char/
const REST_OF_LINE = /.*/y

export const isListName = (name: string): boolean => name.length >= 6 && LIST_NAME.test(name)

/** Tells whether a text holds a statement that may take a secret. It does not say which parameter that is. */
export function bindsSecret(text: string, isSecret: (name: string) => boolean): boolean {
  if (!VERB.test(text)) return false
  if (CUT.test(text)) return true
  return PLACEHOLDER.test(text) && [...new Set(text.match(/[a-z_]\w*/gi))].some(isSecret)
}

export function findBound(text: string, mayBindSecret: () => boolean): Mask[] {
  const masks: Mask[] = []
  LIST.lastIndex = 0
  while (LIST.test(text) && mayBindSecret()) {
    const start = LIST.lastIndex
    const isGroup = /[[{]/.test(text[start] ?? '')
    const mask: Mask = quotedAt(text, start)?.content ?? [
      start,
      isGroup ? groupEnd(text, start) : endOf(REST_OF_LINE, text, start),
    ]
    masks.push(mask)
    LIST.lastIndex = mask[1]
  }
  return masks
}
