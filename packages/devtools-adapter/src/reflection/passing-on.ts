import { memoByKey, memoByObject } from '../util/lazy'
import { escapeName, wrapperChainOf, parse, composedPartsOf } from './wrappers'

function mayCallNext(fn: object, position: number, isWrapper: boolean): boolean {
  const { parameters, body } = parse(fn)
  // Under express-promise-router, a handler passes a request on by returning 'next'.
  if (!parameters || /\.next\b|(return |resolve\(|=> ?)['"](next|route)['"]/.test(body)) return true
  const hidesIt =
    /\barguments\b|\[native code\]/.test(body) || parameters.some((name) => name.startsWith('...'))
  if (hidesIt) return !isWrapper
  if (parameters.length <= position) return false
  if (!/^[\w$]+$/.test(parameters[position]!)) return true
  const next = escapeName(parameters[position]!)
  if (isWrapper) return new RegExp(String.raw`(?<![\w$.])${next}\(\)|\.then\(${next}\)`).test(body)
  // Calling `next` with an error does not pass the request on. Any other use of `next` might.
  const failing = String.raw`\.catch\(${next}\)|catch\(([\w$]+)\) ?\{ ?(?:return )?${next}\(\1\)|${next}\(new `
  return new RegExp(String.raw`(?<![\w$.])${next}(?![\w$])`).test(body.replace(new RegExp(failing, 'g'), ''))
}

const byPosition = memoByKey((position: string) =>
  memoByObject((handler: object) => {
    const links = wrapperChainOf(composedPartsOf(handler).at(-1)!)
    return links.some(({ fn }, index) => mayCallNext(fn, Number(position), index < links.length - 1))
  }),
)

/**
 * Returns false only if a handler's code shows that it never calls the next handler. `position` is the index
 * of its `next` parameter.
 */
export const mayPassOn = (handler: object, position: number): boolean => byPosition(String(position))(handler)
