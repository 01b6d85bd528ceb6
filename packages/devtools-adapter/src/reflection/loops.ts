// This file finds out whether a place in JavaScript or TypeScript source is inside a loop. It follows tokens
// and brackets, which takes no parser, and so adds none to the app.

/** Each of these calls its callback once for each item. */
const ITERATING =
  /^(map|forEach|flatMap|reduce|filter|some|every|find|from|fromAsync|each|times|mapSeries|pMap)$/
const CONTROL = /^(for|while|if)$/
/** A slash after one of these starts a regular expression. After anything else it divides. */
const BEFORE_REGEX = /^([(,=:[!&|?{;+*%~-]|=>|return|typeof|case|)$/
const ENDS_EXPRESSION = /([\w$)\]}'"`]|\+\+|--)$/
const CONTINUES_STATEMENT = /^(else|as|satisfies|in|instanceof|catch|finally)$/

const TOKEN = /\/\/.*|\/\*[^]*?(?:\*\/|$)|'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"|[\w$]+|=>|\+\+|--|\S/g
const REGEX_REST = /(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\\n[])+\//y
const TEMPLATE_REST = /(?:\\[^]|[^`\\$]|\$(?!\{))*(?:`|\$\{|$)/y

/** This is the state inside one pair of brackets. */
interface Level {
  opener: string
  /** This is the keyword or name in front of the bracket. */
  owner: string
  isInLoop: boolean
  /** A loop's head or a function's start overrides `isInLoop` until the statement or the argument ends. */
  override: boolean | undefined
}

const loopsAt = ({ isInLoop, override }: Level): boolean => override ?? isInLoop

function skip(pattern: RegExp, source: string, from: number): number {
  pattern.lastIndex = from
  return pattern.test(source) ? pattern.lastIndex : from
}

/**
 * Returns true if the code at an offset runs once for each turn of a loop or each item of a `map()` or the like.
 * A function that is merely defined inside a loop, such as a route's handler, does not count.
 */
export function isInLoop(source: string, offset: number): boolean {
  const outer: Level[] = []
  let level: Level = { opener: '', owner: '', isInLoop: false, override: undefined }
  let previous = ''
  let previousEnd = 0
  let awaitsBody = false
  let endsDoLoop = false
  const tokens = new RegExp(TOKEN)

  function enter(opener: string): void {
    outer.push(level)
    level = { opener, owner: previous, isInLoop: loopsAt(level) || previous === 'while', override: undefined }
  }

  function leave(): Level {
    const left = level
    level = outer.pop() ?? level
    return left
  }

  function readTemplate(): void {
    tokens.lastIndex = skip(TEMPLATE_REST, source, tokens.lastIndex)
    if (source[tokens.lastIndex - 1] === '{') enter('`')
  }

  for (let match; (match = tokens.exec(source));) {
    const [token] = match
    if (/^\/[/*]/.test(token)) continue
    const isNewStatement =
      !awaitsBody &&
      ENDS_EXPRESSION.test(previous) &&
      /^[\w$]/.test(token) &&
      !CONTINUES_STATEMENT.test(token) &&
      source.slice(previousEnd, match.index).includes('\n')
    if (isNewStatement || token === ';' || token === ',') level.override = undefined
    // In `ids.map(loadUser)`, the stack points at the name of the method.
    if (tokens.lastIndex > offset) return loopsAt(level) || (previous === '.' && ITERATING.test(token))

    awaitsBody = token === 'do' || token === 'else'
    if (token === 'do') level.override = true
    else if (token === '=>' || token === 'function')
      level.override = level.opener === '(' && ITERATING.test(level.owner)
    else if ('([{'.includes(token)) enter(token)
    else if (token === '`') readTemplate()
    else if (token === '/' && BEFORE_REGEX.test(previous))
      tokens.lastIndex = skip(REGEX_REST, source, tokens.lastIndex)
    else if (')]}'.includes(token)) {
      const { opener, owner } = leave()
      if (opener === '`') readTemplate()
      awaitsBody = opener === '(' && CONTROL.test(owner) && !endsDoLoop
      if (awaitsBody && owner !== 'if') level.override = true
      // The `while` that ends a `do` loop has no body of its own.
      if (owner === 'do' || owner === 'while') endsDoLoop = owner === 'do'
    }
    // `for await (` is a `for (`.
    if (token !== 'await' || previous !== 'for') previous = token
    previousEnd = tokens.lastIndex
  }
  return false
}
