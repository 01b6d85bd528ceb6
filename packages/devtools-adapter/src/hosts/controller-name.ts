import { boundThis } from '../util/closures'
import { functionName, isObject } from '../util/values'
import { memoByObject } from '../util/lazy'

/** The class of the object that a handler was bound to, as in `users.list.bind(users)`; else empty. */
export const controllerName = memoByObject((handler: object): string => {
  if (!String((handler as { name?: unknown }).name).startsWith('bound ')) return ''
  const owner = boundThis(handler)
  if (!isObject(owner)) return ''
  const prototype: unknown = Object.getPrototypeOf(owner)
  const name = functionName(
    typeof owner === 'function' ? owner : isObject(prototype) && prototype.constructor,
  )
  return name === 'Object' || name === '(anonymous)' ? '' : name
})
