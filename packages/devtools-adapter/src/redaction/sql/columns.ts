// Works out which values of a statement are compared with, or stored in, a column that has a secret's name.
import type { KindOf, NameKind } from '../names'
import { labelKind } from '../values'
import type { Token } from './tokens'

type Kind = NameKind | undefined

const wordSet = (words: string): Set<string> => new Set(words.split(' '))

/** `:` is for MongoDB's calls, which are written as `users.find({token: ?})`. */
const COMPARISONS = wordSet('= == <> != <=> := => : ~ like ilike regexp in')
const CLAUSE_STARTS = wordSet(
  'and or where from set on join when then else end order group having limit offset returning union',
)
/** The arguments of these functions are passwords or keys. */
const SECRET_FUNCTIONS = wordSet('password crypt pgp_sym_encrypt pgp_sym_decrypt aes_encrypt aes_decrypt')
/** The results of these functions say nothing of their arguments' content. */
const MEASURES = wordSet('count length char_length len sum')
/** A qualified name is followed for at most this many parts. */
const MAX_NAME_PARTS = 3

/** The kinds that mask the most values come first. */
const STRICTNESS: Kind[] = ['listed', 'secret', 'ambiguous', 'key', 'countable', 'code', undefined]

export const stricter = (a: Kind, b: Kind): Kind =>
  a && b ? (STRICTNESS.indexOf(a) < STRICTNESS.indexOf(b) ? a : b) : (a ?? b)

/** The state inside one pair of brackets, or outside all of them. */
interface Scope {
  /** This applies to every value in the scope. */
  inherited: Kind
  /** This applies until the current expression ends. */
  assigned: Kind
  /** This is the kind of the latest name. */
  name: Kind
  /** These are the kinds of the names before each comma so far. */
  names: Kind[]
  /** These are the names of the latest brackets that were closed in this scope. */
  tuple: Kind[]
  /** If the scope is a row, these are its columns. */
  columns: Kind[] | undefined
  /** Brackets that open next are rows with these columns. */
  rowColumns: Kind[] | undefined
  /** This is the index of the token that opened the scope. */
  opening: number
  /** This is the index of the first token after the latest comma. */
  itemStart: number
  openCases: number
  isQuery: boolean
}

const newScope = (opening: number, inherited: Kind): Scope => ({
  inherited,
  assigned: undefined,
  name: undefined,
  names: [],
  tuple: [],
  columns: undefined,
  rowColumns: undefined,
  opening,
  itemStart: opening + 1,
  openCases: 0,
  isQuery: false,
})

const kindIn = (scope: Scope): Kind =>
  stricter(stricter(scope.inherited, scope.assigned), scope.columns?.[scope.names.length])

const isValue = (token: Token | undefined): boolean =>
  token?.type === 'string' || token?.type === 'number' || token?.type === 'placeholder'

/** Most statements name no secret, and this check is much cheaper than following their syntax. */
function mayNameSecret(sql: string, { type, contentStart, contentEnd }: Token, kindOf: KindOf): boolean {
  if (type === 'symbol') return sql[contentStart] === ':' && contentEnd === contentStart + 1
  if (type !== 'word' && type !== 'quotedName' && type !== 'string') return false
  const name = sql.slice(contentStart, contentEnd)
  if (type === 'string') return labelKind(name, kindOf) !== undefined
  return kindOf(name) !== undefined || (name.length >= 5 && /crypt$|^identified$/i.test(name))
}

/** Returns the values that go with a secret's name, each with the kind of that name. It reads each token once. */
export function findSecretTokens(sql: string, allTokens: Token[], kindOf: KindOf): Map<Token, NameKind> {
  if (!allTokens.some((token) => mayNameSecret(sql, token, kindOf))) return new Map()
  const tokens = allTokens.filter(({ type }) => type !== 'comment')
  const words = tokens.map(({ type, start, end }) =>
    type === 'word' || type === 'symbol' ? sql.slice(start, end).toLowerCase() : '',
  )
  const secrets = new Map<Token, NameKind>()
  const outerScopes: Scope[] = []
  let scope = newScope(-1, undefined)
  /** These values are in rows whose columns are named later, as in `(VALUES …) AS v (id, token)`. */
  let unnamed: { token: Token; column: number }[] = []
  let isInsert = false

  const contentOf = ({ contentStart, contentEnd }: Token): string => sql.slice(contentStart, contentEnd)

  function mark(token: Token, kind: Kind): void {
    if (kind) secrets.set(token, stricter(kind, secrets.get(token))!)
  }

  /** Judges the name that follows a value, as in `'…' = u.token` and `'…' AS token`. */
  function kindOfNameAfter(index: number): Kind {
    let at = words[index + 1] === '::' ? index + 3 : index + 1
    if (words[at] !== '=' && words[at] !== 'as') return undefined
    at++
    for (let part = 1; part < MAX_NAME_PARTS && words[at + 1] === '.'; part++) at += 2
    const token = tokens[at]
    return token?.type === 'word' || token?.type === 'quotedName' ? kindOf(contentOf(token)) : undefined
  }

  function onValue(token: Token, index: number): void {
    const followsPassword = words[index - 1] === 'password' && token.type === 'string'
    mark(token, followsPassword ? 'secret' : stricter(kindIn(scope), kindOfNameAfter(index)))
    if (scope.columns?.length === 0) unnamed.push({ token, column: scope.names.length })
    // A string names a field of JSON, as in `data->>'token' = …`.
    if (token.type === 'string') scope.name = labelKind(contentOf(token), kindOf)
  }

  function onComparison(index: number): void {
    const first = tokens[scope.itemStart]!
    // A key of MongoDB may have several tokens, as `x-api-key` has.
    if (words[index] === ':' && index - scope.itemStart < 10)
      scope.name = stricter(scope.name, kindOf(sql.slice(first.start, tokens[index]!.start)))
    const before = words[index - 1] === 'not' ? index - 2 : index - 1
    const comparesTuple = words[before] === ')' && scope.tuple.length > 1 && words[index + 1] === '('
    if (comparesTuple && words[index + 2] !== 'select') scope.rowColumns = scope.tuple
    else scope.assigned = stricter(scope.assigned, scope.name)
  }

  function onOpen(index: number): void {
    const previous = words[index - 1] ?? ''
    const inner = newScope(index, SECRET_FUNCTIONS.has(previous) ? 'secret' : kindIn(scope))
    if (previous === 'in') inner.rowColumns = scope.rowColumns
    else inner.columns = scope.rowColumns
    outerScopes.push(scope)
    scope = inner
  }

  function onClose(): void {
    const inner = scope
    const outer = outerScopes.pop()
    if (!outer) return
    scope = outer
    scope.tuple = inner.isQuery ? [] : [...inner.names, inner.name]
    scope.name = MEASURES.has(words[inner.opening - 1] ?? '')
      ? undefined
      : scope.tuple.reduce(stricter, undefined)
    const beforeAlias = words[inner.opening - 2]
    if (beforeAlias !== 'as' && beforeAlias !== ')') return
    if (inner.columns) return
    for (const { token, column } of unnamed) mark(token, scope.tuple[column])
    unnamed = []
  }

  function onWord(token: Token, index: number): void {
    const word = words[index]!
    const previous = words[index - 1]
    if (word === 'case' && kindIn(scope)) scope.openCases++
    else if (word === 'end' && scope.openCases > 0) scope.openCases--
    else if (
      scope.openCases === 0 &&
      (CLAUSE_STARTS.has(word) || previous === ')' || isValue(tokens[index - 1]))
    ) {
      scope.assigned = undefined
      scope.rowColumns = undefined
    }

    if (word === 'insert' || word === 'replace') isInsert = true
    else if (word === 'identified') scope.inherited = 'secret'
    else if ((word === 'values' || word === 'value') && previous !== '=') {
      const isFirstInScope = index === scope.opening + 1
      const isNamedBefore = isFirstInScope && (words[index - 2] === 'as' || words[index - 2] === ')')
      scope.rowColumns = isNamedBefore ? outerScopes.at(-1)?.tuple : scope.tuple
    } else if (word === 'select') {
      scope.isQuery = true
      // Any value of `INSERT … SELECT` may end up in any column.
      const inserting = previous === ')' ? scope : words[index - 2] === ')' ? outerScopes.at(-1) : undefined
      if (isInsert && inserting) scope.inherited = inserting.tuple.reduce(stricter, scope.inherited)
    }
    if (previous !== '::' && word !== 'not') scope.name = kindOf(contentOf(token))
  }

  for (const [index, token] of tokens.entries()) {
    const word = words[index]!
    if (isValue(token)) onValue(token, index)
    else if (COMPARISONS.has(word)) onComparison(index)
    else if (token.type === 'word') onWord(token, index)
    else if (token.type === 'quotedName') {
      // It may be a string in double quotes. The caller knows the syntax, and decides.
      mark(token, kindIn(scope))
      scope.name = kindOf(contentOf(token))
    } else if (word === '(' || word === '[' || word === '{') onOpen(index)
    else if (word === ')' || word === ']' || word === '}') onClose()
    else if (word === ',') {
      scope.names.push(scope.name)
      scope.name = undefined
      scope.assigned = undefined
      scope.itemStart = index + 1
    } else if (word === ';') {
      scope = newScope(index, undefined)
      outerScopes.length = 0
      isInsert = false
    }
  }
  return secrets
}
