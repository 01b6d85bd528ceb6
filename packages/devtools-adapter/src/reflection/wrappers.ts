import { memoByObject } from '../util/lazy'
import { isObject, textOf } from '../util/values'
import { authMiddlewareName, passportGuardName } from './auth-names'
import { closureScopes, closureVariables } from './closures'
import { internalSlots } from './inspector'
import { Described } from './defined-by'

// This module finds the function that a wrapper stands for, from its text and its closure. It reads no file
// and runs no app code.

const MAX_DEPTH = 6
/**
 * A longer function that forwards its arguments is not taken for a wrapper, unless it uses `apply` or a
 * generic name.
 */
const SHORT_LENGTH = 400
const MAX_LENGTH = 12_000
const GENERIC_NAME =
  /^_*(|fn|func|newFn|cb|callback|targetCallback|handler?|middleware|mw|result|orig|original\w*|default|anonymous)\d*$|[wW]rap(ped|per)?(?![a-z])|^patched/

/** Checks whether a name says nothing about a function's purpose. */
export const isGenericName = (name: string): boolean => GENERIC_NAME.test(name)

export function ownName(fn: object): string {
  const { name } = fn as { name?: unknown }
  return typeof name === 'string' ? name.replace(/^(bound )+/, '') : ''
}

/** Returns the name in a function's source. NestJS gives mixins random names at run time. */
export function writtenName(fn: object): string {
  const name = ownName(fn)
  if (!/^[\da-f]{21}$/.test(name)) return name
  const written = /^class (?!extends)(\w+)/.exec(textOf(fn))?.[1] ?? '(mixin)'
  return written === 'MixinAuthGuard' ? passportGuardName(fn) : written
}

/** Splits a function's text into its parameters and the rest, with needless whitespace removed. */
export function parse(fn: unknown): { parameters: string[] | undefined; body: string } {
  const text = textOf(fn)
    .replace(/\s+/g, ' ')
    .replace(/ ?([(),]) ?/g, '$1')
  const head = /^(?:async )?([\w$]+) ?=>|^[^(=]*\(([^()]*)\)/.exec(text)
  const list = head?.[1] ?? head?.[2]
  // A destructuring pattern is one parameter, however many commas it has.
  const parameters = list
    ?.replace(/\{[^{}]*\}|\[[^[\]]*\]/g, '{}')
    .split(',')
    .filter(Boolean)
  return { parameters, body: text.slice(head?.[0].length) }
}

export const escapeName = (name: string): string =>
  name.replace(/[$.{}]/g, '\\$&').replace(/[^\w$.{}\\]/g, '')

/** Returns the names of the variables that a function calls with its own arguments. */
function calleesOf(fn: object): string[] {
  const { parameters = [], body } = parse(fn)
  const isShort = body.length <= SHORT_LENGTH
  const names = parameters.map(escapeName)
  const rest =
    parameters.length === 1 && parameters[0]!.startsWith('...') && escapeName(parameters[0]!.slice(3))
  const lists = [
    ...(names.length > 1 || rest ? [names.join()] : []),
    // This matches a wrapper such as `fn(req, res).catch(next)`.
    ...(names.length > 2 && isShort && isGenericName(ownName(fn)) ? [names.slice(0, 2).join()] : []),
  ].join('|')
  const applied = String.raw`\.apply\([\w$]+,(?:arguments${rest ? `|${rest}` : ''})\)`
  const called = lists && String.raw`|(?:\(|\.call\([\w$]+,)(?:${lists})\)`
  const calls = [...body.matchAll(new RegExp(String.raw`(?<![\w$.])([\w$]+)(${applied}${called})`, 'g'))]
  return calls
    .filter(([, name, call]) => isShort || isGenericName(name!) || call!.startsWith('.apply'))
    .map(([, name]) => name!)
}

export interface Link {
  fn: object
  /** The function is only a wrapper, so the next link's name is shown for it. */
  transparent: boolean
  /** This is the object or class that the wrapped function is a method of. */
  owner?: unknown
}

type Inner = Omit<Link, 'fn'> & { inner: object }

/** routing-controllers gives each action the same handler, two closures away from the controller's method. */
function actionOf(fn: object): Inner | undefined {
  const { executeCallback } = closureVariables(fn, 'executeCallback')
  const action = closureVariables(executeCallback, 'actionMetadata').actionMetadata
  const { target, method } = (action ?? {}) as { target?: { prototype?: object }; method?: string }
  const inner: unknown = target?.prototype && Reflect.get(target.prototype, method ?? '')
  return typeof inner === 'function' ? { inner, transparent: true, owner: target } : undefined
}

/** The wrapper of express-unless and koa-unless has this in its text. */
export const UNLESS_TEXT = 'opts.useOriginalUrl ?'

/** These wrappers do not simply forward their arguments. Each is known by its text, and names the variable that it calls. */
const LIBRARY_WRAPPERS: [text: string, ...callees: string[]][] = [
  // express-ws passes the socket before the request.
  ['.wsHandled = true', 'middleware'],
  // express-unless and koa-unless call the middleware only for some requests.
  [UNLESS_TEXT, 'middleware', 'originalMiddleware'],
]

function innerOf(fn: object): Inner | undefined {
  const text = textOf(fn)
  if (text.length > MAX_LENGTH || text.startsWith('class')) return undefined
  if (text.endsWith('{ [native code] }')) {
    const [inner, owner] = internalSlots(fn, '[[TargetFunction]]', '[[BoundThis]]')
    return typeof inner === 'function' ? { inner, transparent: true, owner } : undefined
  }
  if (text.includes('executeCallback({')) return actionOf(fn)
  // express-promise-router gives its wrapper the handler's name.
  const { handler } = text.includes('handleReturn([') ? closureVariables(fn, 'handler') : {}
  if (typeof handler === 'function') return { inner: handler, transparent: true }
  const callees = LIBRARY_WRAPPERS.find(([mark]) => text.includes(mark))?.slice(1) ?? [
    ...new Set(calleesOf(fn)),
  ]
  if (callees.length === 0) return undefined
  const captured = Object.entries(closureVariables(fn, ...callees)).filter(
    ([, value]) => typeof value === 'function',
  )
  // If there are several, as in a tracing agent's wrapper, the wrapped one has a name such as `original`.
  const [only, ...others] = captured.length > 1 ? captured.filter(([name]) => isGenericName(name)) : captured
  if (!only || others.length > 0) return undefined
  const name = ownName(fn)
  // A name that is written in the wrapper's own text is the same whatever it wraps.
  const isFixed = /^(?:async )?function ([\w$]+)/.exec(text)?.[1] === name
  return { inner: only[1] as object, transparent: isGenericName(name) || (isFixed && isGenericName(only[0])) }
}

/** Returns a function and those that it wraps or is bound to, outermost first. */
export const wrapperChainOf = memoByObject((fn: object): Link[] => {
  const links: Link[] = []
  for (let next: object | undefined = fn; next;) {
    // An Express app or router forwards its arguments too, but it is what callers are looking for.
    const wrapped: Inner | undefined =
      links.length < MAX_DEPTH && !('use' in next) ? innerOf(next) : undefined
    links.push({ fn: next, transparent: wrapped?.transparent ?? false, owner: wrapped?.owner })
    next = wrapped?.inner
  }
  return links
})

/** Returns the function whose name is shown: the first in the chain that is more than a wrapper. */
export const unwrapFunction = (fn: object): object =>
  wrapperChainOf(fn).find(({ transparent }) => !transparent)!.fn

/** Returns the class name of the object that a function is bound to, as in `users.list.bind(users)`. */
export function ownerNameOf(fn: object): string | undefined {
  const owner = wrapperChainOf(fn).findLast((link) => link.owner !== undefined)?.owner
  const prototype: unknown = isObject(owner) ? Object.getPrototypeOf(owner) : undefined
  const type = typeof owner === 'function' ? owner : isObject(prototype) && prototype.constructor
  const name = type ? ownName(type) : ''
  return name === 'Object' || name === '' ? undefined : name
}

/** Returns a function's display name, or '' if it can be named only by its location. */
export function nameOf(fn: object): string {
  if (fn instanceof Described) return fn.name
  const principal = unwrapFunction(fn)
  // @fastify/auth keeps its list on the object that its function is bound to, so the outer function is needed.
  const name = authMiddlewareName(fn) ?? authMiddlewareName(principal) ?? writtenName(principal)
  // Every middleware class names its method `use`, so the class's name is shown instead.
  return (name === 'use' && ownerNameOf(fn)) || name
}

/** Holds the functions that are being taken apart, in case one of them contains itself. */
const composing = new Set<object>()

/**
 * Returns the functions that a composed one runs in order, as with koa-compose, or else the function itself.
 */
export const composedPartsOf = memoByObject((fn: object): object[] => {
  const principal = unwrapFunction(fn)
  const text = textOf(principal)
  const isComposed = /^(every|composed?\w*)$/.test(ownName(principal)) || isGenericName(ownName(principal))
  // Only an array that the function indexes or reduces is looked up, so most functions need no inspector
  // call.
  const used = isComposed
    ? text.matchAll(/(?<![\w$.])([\w$]+)(?:\[[\w$]+(?:\+\+)?\]|\.reduce(?:Right)?\()/g)
    : []
  const names = new Set([...used].map(([, name]) => name))
  if (names.size === 0) return [fn]
  const [scope = {}] = closureScopes(principal)
  const lists = Object.entries(scope).flatMap(([name, value]: [string, unknown]) =>
    names.has(name) &&
    Array.isArray(value) &&
    value.length > 0 &&
    value.every((each) => typeof each === 'function')
      ? [value as object[]]
      : [],
  )
  // A function that just picks one from an array has no `next` to pass to it.
  const runsAll = /\bnext\b|\bdone\b|dispatch/.test(text) && /\+\+|\+ ?1|\.reduce/.test(text)
  if (lists.length !== 1 || !runsAll || composing.has(fn)) return [fn]
  composing.add(fn)
  const parts = lists[0]!.flatMap((part) => composedPartsOf(part))
  composing.delete(fn)
  return parts
})
