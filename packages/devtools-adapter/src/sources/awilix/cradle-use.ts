// This module reads from a function's text which names it takes from its first parameter, awilix's cradle.

const TOKEN =
  /\/\/.*|\/\*[^]*?\*\/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`(?:\\[^]|[^`\\])*`|(?<=(?:[=(,:?&|![]|=>|\breturn)\s*)\/(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\\n])+\/|[\p{ID_Continue}$#]+|\.\.\.|\?\.|=>|\S/gu
const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u

export interface CradleUse {
  /** These names are destructured in the signature, so they are resolved on every construction. */
  destructured: string[]
  /** These names are read from the parameter somewhere in the body. */
  accessed: string[]
}

function tokenize(source: string): string[] {
  return (source.match(TOKEN) ?? []).filter((token) => !/^\/[/*]/.test(token))
}

const depthChange = (token = ''): number => (/^[[({]$/.test(token) ? 1 : /^[\])}]$/.test(token) ? -1 : 0)

/** Returns the index of the bracket that matches the one at `start`, searching in `direction`. */
function matchingBracket(tokens: string[], start: number, direction: 1 | -1 = 1): number {
  let index = start
  for (let depth = 0; index >= 0 && index < tokens.length; index += direction) {
    depth += depthChange(tokens[index])
    if (depth === 0) break
  }
  return index
}

function patternKeys(tokens: string[], open: number): string[] {
  const keys: string[] = []
  const close = matchingBracket(tokens, open)
  for (let index = open + 1; index < close; index++) {
    const token = tokens[index] ?? ''
    if (depthChange(token) > 0) index = matchingBracket(tokens, index)
    else if (index === open + 1 || tokens[index - 1] === ',') {
      if (IDENTIFIER.test(token)) keys.push(token)
      else if (/^['"]/.test(token)) keys.push(token.slice(1, -1))
    }
  }
  return keys
}

/** Returns the tokens of a class's own constructor, from its parameter list to the end of its body. */
function constructorTokens(tokens: string[]): string[] | undefined {
  const end = tokens.length - 1
  for (let index = matchingBracket(tokens, end, -1) + 1; index < end; index++) {
    if (tokens[index] === 'constructor' && tokens[index + 1] === '(' && tokens[index - 1] !== '.') {
      return tokens.slice(index + 1, matchingBracket(tokens, matchingBracket(tokens, index + 1) + 1) + 1)
    }
    if (depthChange(tokens[index]) > 0) index = matchingBracket(tokens, index)
  }
  return undefined
}

function accessedKeys(tokens: string[], parameter: string): string[] {
  return tokens.flatMap((token, index) => {
    if (token !== parameter || tokens[index - 1] === '.') return []
    const [next, key = ''] = tokens.slice(index + 1, index + 3)
    if (next === '.' || next === '?.') return [key]
    if (next === '[') return /^['"]/.test(key) ? [key.slice(1, -1)] : []
    const destructures = tokens[index - 1] === '=' && tokens[index - 2] === '}'
    return destructures ? patternKeys(tokens, matchingBracket(tokens, index - 2, -1)) : []
  })
}

/** Compilers write such a constructor for a subclass that has fields and no constructor of its own. */
function passesAllToBase(tokens: string[]): boolean {
  const all = tokens[1] === ')' ? 'arguments' : tokens[1] === '...' && tokens[2]
  return Boolean(all) && tokens.join(' ').includes(`super ( ... ${all} )`)
}

export function readCradleUse(target: unknown): CradleUse {
  if (typeof target !== 'function') return { destructured: [], accessed: [] }
  let tokens = tokenize(Function.prototype.toString.call(target))
  if (tokens[0] === 'class') {
    const own = constructorTokens(tokens)
    if (!own) return readCradleUse(Object.getPrototypeOf(target))
    tokens = own
  }
  if (passesAllToBase(tokens)) return readCradleUse(Object.getPrototypeOf(target))
  const opener = tokens.findIndex((token) => token === '(' || token === '=>')
  const first = tokens[opener] === '(' ? opener + 1 : opener - 1
  const parameter = tokens[first] ?? ''
  if (parameter === '{') return { destructured: patternKeys(tokens, first), accessed: [] }
  if (!IDENTIFIER.test(parameter)) return { destructured: [], accessed: [] }

  const inherits = tokens.join(' ').includes(`super ( ${parameter} )`)
  const inherited = readCradleUse(inherits ? Object.getPrototypeOf(target) : undefined)
  return { ...inherited, accessed: [...inherited.accessed, ...accessedKeys(tokens, parameter)] }
}
