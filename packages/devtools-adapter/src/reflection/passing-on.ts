import { memoByKey, memoByObject } from '../util/lazy'
import { escapeName, linksOf, parse, partsOf } from './wrappers'

function mayCallNext(fn: object, position: number, isWrapper: boolean): boolean {
  const { parameters, body } = parse(fn)
  if (!parameters || /\.next\b/.test(body)) return true
  const hidesIt =
    /\barguments\b|\[native code\]/.test(body) || parameters.some((name) => name.startsWith('...'))
  if (hidesIt) return !isWrapper
  if (parameters.length <= position) return false
  if (!/^[\w$]+$/.test(parameters[position]!)) return true
  const next = escapeName(parameters[position]!)
  if (isWrapper) return new RegExp(String.raw`(?<![\w$.])${next}\(\)|\.then\(${next}\)`).test(body)
  // Handing over an error is not passing on. Any other use may be.
  const failing = String.raw`\.catch\(${next}\)|catch\(([\w$]+)\) ?\{ ?(?:return )?${next}\(\1\)|${next}\(new `
  return new RegExp(String.raw`(?<![\w$.])${next}(?![\w$])`).test(body.replace(new RegExp(failing, 'g'), ''))
}

const byPosition = memoByKey((position: string) =>
  memoByObject((handler: object) => {
    const links = linksOf(partsOf(handler).at(-1)!)
    return links.some(({ fn }, index) => mayCallNext(fn, Number(position), index < links.length - 1))
  }),
)

/** False only where a handler's code shows that it never hands a request to the next. `position` is that of `next`. */
export const mayPassOn = (handler: object, position: number): boolean => byPosition(String(position))(handler)
