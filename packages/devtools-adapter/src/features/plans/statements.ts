import { syntaxesOf, tokenize, type Dialect } from '../../redaction/sql/tokens'

/** After `EXPLAIN`, any other first word could be an option such as `ANALYZE`, which runs the statement. */
const HAS_PLAN = /^(select|insert|update|delete|replace|merge|with|values|table)$/i

/** Returns why a text must not be sent after `EXPLAIN`, or `undefined` if it may be. */
export function refusalOf(sql: string, dialect: Dialect): string | undefined {
  const { tokens, isMalformed } = tokenize(sql, syntaxesOf(sql, dialect)[0])
  const texts = tokens.map(({ type, start, end }) => ({ type, text: sql.slice(start, end) }))
  // MySQL and MariaDB run what stands in such a comment.
  if (isMalformed || texts.some(({ type, text }) => type === 'comment' && /^\/\*M?!/.test(text)))
    return 'This text cannot be read as one statement, so it is not explained.'
  const words = texts.flatMap(({ type, text }) => (type === 'comment' ? [] : [text]))
  const end = words.indexOf(';')
  if (end !== -1 && words.slice(end).some((word) => word !== ';'))
    return 'This text has several statements, so it is not explained.'
  return HAS_PLAN.test(words.find((word) => word !== '(') ?? '')
    ? undefined
    : 'This kind of statement has no plan.'
}

/** Replaces each value with `?`. A plan quotes parameters, and does not always say which column each is for. */
export function withoutValues(text: string, dialect: Dialect): string {
  let result = ''
  let copiedUpTo = 0
  for (const { type, start, end } of tokenize(text, syntaxesOf(text, dialect)[0]).tokens) {
    const isLabel = /(SubPlan|InitPlan|SUBQUERY|subquery-) ?$/.test(
      text.slice(Math.max(0, start - 10), start),
    )
    if (type !== 'string' && type !== 'comment' && (type !== 'number' || isLabel)) continue
    result += `${text.slice(copiedUpTo, start)}?`
    copiedUpTo = end
  }
  return result + text.slice(copiedUpTo)
}
