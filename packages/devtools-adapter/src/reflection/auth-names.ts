// Auth libraries return the same function or class whatever it checks. This file names each as the app wrote it.
import { memoByObject } from '../util/lazy'
import { functionName, textOf } from '../util/values'
import { closureScopes, closureVariables } from './closures'
import { internalSlots } from './inspector'

const quoted = (strategies: unknown): string[] =>
  [strategies].flat().map((each) => (typeof each === 'string' ? `'${each}'` : '…'))

/** In @nestjs/passport 9 to 11 all guards share one class, with the strategies in its closure. */
export const passportGuardName = memoByObject((guard: object): string => {
  const scope = closureScopes(guard).find((each) => Object.hasOwn(each, 'type'))
  // Empty brackets would wrongly imply the default strategy.
  if (!scope) return 'AuthGuard'
  const { type } = scope as { type: unknown }
  const strategies = quoted(type ?? [])
  return `AuthGuard(${Array.isArray(type) ? `[${strategies.join(', ')}]` : strategies.join()})`
})

/** This holds for Passport 0.4 to 0.7, whose `session()` is `authenticate('session')`. */
function passportName(fn: object): string | undefined {
  const { name } = textOf(fn).includes('._strategy(') ? closureVariables(fn, 'name') : {}
  if (!Array.isArray(name)) return undefined
  const list = quoted(name).join(', ')
  if (list === "'session'") return 'passport.session()'
  return `passport.authenticate(${name.length > 1 ? `[${list}]` : list})`
}

/** This holds for @fastify/auth 4 and 5, where a nested list has the opposite relation. */
function fastifyAuthName(fn: object): string | undefined {
  const [target, self] = internalSlots(fn, '[[TargetFunction]]', '[[BoundThis]]')
  const { functions, options } = (self ?? {}) as { functions?: unknown; options?: { relation?: string } }
  if (!Array.isArray(functions)) return typeof target === 'function' ? fastifyAuthName(target) : undefined
  const [outer, inner] = options?.relation === 'and' ? [' and ', ' or '] : [' or ', ' and ']
  const nameOf = (each: unknown): string =>
    Array.isArray(each) ? `(${each.map(functionName).join(inner)})` : functionName(each)
  return `auth(${functions.map(nameOf).join(outer)})`
}

/** Returns the name of an auth library's middleware, or `undefined` for any other function. */
export const authMiddlewareName = memoByObject((fn: object): string | undefined => {
  const name = functionName(fn)
  return name === 'authenticate' ? passportName(fn) : name === '_auth' ? fastifyAuthName(fn) : undefined
})
