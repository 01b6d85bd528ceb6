// Express 4, and Express 5 before router 2.3, store a mount path only as the regular expression that
// path-to-regexp compiled. These functions turn that back into the path, or return undefined.

/**
 * Splits a regular expression's source into escapes, character classes, whole groups and single characters.
 */
function pieces(source: string): string[] {
  const result: string[] = []
  let depth = 0
  for (const atom of source.match(/\\.|\[(?:\\.|[^\]\\])*\]|[^]/g) ?? []) {
    result.push((depth > 0 ? result.pop() : '') + atom)
    if (atom === '(') depth++
    else if (atom === ')') depth--
  }
  return result
}

export function splitAlternatives(source: string): string[] {
  const alternatives = ['']
  for (const piece of pieces(source)) alternatives.push(piece === '|' ? '' : alternatives.pop() + piece)
  return alternatives
}

const unescape = (piece: string): string => piece.replace(/^\\(?=\W)/, '')

const EXPRESS4_MOUNT_END = /(?:\\\/\?)?\(\?=\\\/\|\$\)$/
const EXPRESS4_PARAMETER = /^\(\?:((?:\\[./])*)(\(.*)\)$/
const EXPRESS4_DEFAULT_CAPTURE = /^\((?:\[\^[\\/.]+\]|\(\?:\(\?!.*\)\.\))\+\?\)$/

/**
 * Decompiles one alternative from path-to-regexp 0.1. It removes the parameter names that it uses from the
 * front of `names`.
 */
export function decompileExpress4(source: string, names: string[]): string | undefined {
  if (!source.startsWith('^') || !EXPRESS4_MOUNT_END.test(source)) return undefined
  return pieces(source.slice(1).replace(EXPRESS4_MOUNT_END, ''))
    .map((piece) => {
      if (piece === '(.*)') return '*'
      const [, prefix = '', groups] = EXPRESS4_PARAMETER.exec(piece) ?? []
      if (groups === undefined || names.length === 0) return unescape(piece)
      const [capture = '', repeat] = pieces(groups)
      const constraint = EXPRESS4_DEFAULT_CAPTURE.test(capture) ? '' : capture
      return `${prefix.replaceAll('\\', '')}:${names.shift()}${constraint}${repeat ? '*' : ''}`
    })
    .join('')
}

export interface Express5Key {
  type: string
  name: string
}

/**
 * Decompiles an expression from path-to-regexp 8. A path with optional parts gives one result for each of its
 * forms.
 */
export function decompileExpress5(
  source: string,
  keys: Express5Key[],
): { path: string; source: string }[] | undefined {
  const [start, body = '', ...end] = pieces(source)
  if (start !== '^' || !body.startsWith('(?:')) return undefined
  const remaining = [...keys]
  return splitAlternatives(body.slice(3, -1)).map((alternative) => ({
    source: `^${alternative}${end.join('')}`,
    path: pieces(alternative)
      .map((piece) => {
        const key = piece.startsWith('(') ? remaining.shift() : undefined
        return key ? `${key.type === 'wildcard' ? '*' : ':'}${key.name}` : unescape(piece)
      })
      .join(''),
  }))
}
