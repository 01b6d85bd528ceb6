// Runs the search of each format over a text. Every search takes linear time.
import { lazy } from '../util/lazy'
import { bindsSecret, findBound } from './bound'
import { findFields } from './fields'
import { findInJson } from './json'
import { findInMarkup } from './markup'
import type { FindMasks, Mask } from './masks'
import type { SecretNames } from './names'
import type { Range } from './scan'
import { ANY_HINT, findShapes } from './shapes'
import * as sqlMasks from './sql/masks'
import { hasStatement } from './sql/start'
import { findCredentials, findParameters } from './urls'

/** Texts nest in one another, as JSON does in a URL in JSON. Those below this depth are read as plain text. */
const MAX_NESTING = 4
/** A name is tied to its value by one of these. Most paths and most strings in JSON have none. */
const MAY_HOLD_NAMES = /[=:<%('[]|--| (?:i?like|I?LIKE|Like) /
const TIMESTAMP = /^[\d-]{10}[T ][\d:.+-]{5,24}Z?$/

/** This is a quick check that spares most short texts every search. */
export const mayHoldSecret = (text: string): boolean =>
  MAY_HOLD_NAMES.test(text) ? !TIMESTAMP.test(text) : ANY_HINT.test(text)

/** Fills the given spans with a character that no search takes for a name, a quote or a space. */
function blankOut(text: string, spans: Range[]): string {
  let result = ''
  let at = 0
  for (const [start, end] of spans) {
    result += text.slice(at, start) + '['.padEnd(end - start - 1, '~') + ']'
    at = end
  }
  return result + text.slice(at)
}

export function createFinder({ fieldKind, parameterKind, isField }: SecretNames): FindMasks {
  function find(text: string, depth: number): Mask[] {
    if (!mayHoldSecret(text)) return []
    const mayNest = depth < MAX_NESTING
    const findNested: FindMasks = (nested) => find(nested, depth + 1)
    const mayBindSecret = lazy(() => bindsSecret(text, isField))

    const json =
      mayNest && text.includes('"')
        ? findInJson(text, { kindOf: fieldKind, findInString: findNested, bindsSecret: mayBindSecret })
        : { spans: [], masks: [] }
    const [first] = json.spans
    if (first?.[0] === 0 && first[1] === text.length) return json.masks

    const plain = first ? blankOut(text, json.spans) : text
    const holdsSecret = (decoded: string): boolean => mayNest && findNested(`?${decoded}`).length > 0
    // SQL and markup have quotes of their own, which can look like JSON's, so they read the text as it is.
    return json.masks.concat(
      hasStatement(plain) ? sqlMasks.findInEmbeddedSql(text, fieldKind) : [],
      plain.includes('<') ? findInMarkup(text, fieldKind) : [],
      plain.includes('=') ? findParameters(plain, parameterKind, holdsSecret) : [],
      plain.includes('@') ? findCredentials(plain) : [],
      findFields(plain, fieldKind),
      findBound(plain, mayBindSecret),
      findShapes(plain),
    )
  }

  return (text) => find(text, 0)
}
