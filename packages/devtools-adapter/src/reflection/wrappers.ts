import { memoByObject } from '../util/lazy'
import { isObject, textOf } from '../util/values'
import { closureScopes, closureVariables } from './closures'
import { internalSlots } from './inspector'

// What a function stands for, told from its text and its closure. No file is read, and no app code runs.

const MAX_DEPTH = 6
/** A longer function that hands its arguments on does work of its own, unless its words say otherwise. */
const SHORT_LENGTH = 400
const MAX_LENGTH = 12_000
const GENERIC_NAME =
  /^_*(|fn|func|newFn|cb|callback|targetCallback|handler?|middleware|mw|result|orig|original\w*|default|anonymous)\d*$|[wW]rap(ped|per)?(?![a-z])|^patched/

/** Whether a name says nothing about what a function is for. */
export const isGenericName = (name: string): boolean => GENERIC_NAME.test(name)

export function ownName(fn: object): string {
  const { name } = fn as { name?: unknown }
  return typeof name === 'string' ? name.replace(/^(bound )+/, '') : ''
}

/** As it is called. All guards of @nestjs/passport 9 to 11 are one class, with their strategies in its closure. */
const passportGuardName = memoByObject((guard: object): string => {
  const scope = closureScopes(guard).find((each) => Object.hasOwn(each, 'type'))
  // Empty brackets would claim the default strategy.
  if (!scope) return 'AuthGuard'
  const { type } = scope as { type: unknown }
  const strategies = [type].flat().flatMap((each) => (typeof each === 'string' ? `'${each}'` : []))
  return `AuthGuard(${Array.isArray(type) ? `[${strategies.join(', ')}]` : strategies.join()})`
})

/** NestJS names mixins at random; their source has the name that was written. */
export function writtenName(fn: object): string {
  const name = ownName(fn)
  if (!/^[\da-f]{21}$/.test(name)) return name
  const written = /^class (?!extends)(\w+)/.exec(textOf(fn))?.[1] ?? '(mixin)'
  return written === 'MixinAuthGuard' ? passportGuardName(fn) : written
}

/** A function's text without needless space, as its parameters and what follows them. */
export function parse(fn: unknown): { parameters: string[] | undefined; body: string } {
  const text = textOf(fn)
    .replace(/\s+/g, ' ')
    .replace(/ ?([(),]) ?/g, '$1')
  const head = /^(?:async )?([\w$]+) ?=>|^[^(=]*\(([^()]*)\)/.exec(text)
  const list = head?.[1] ?? head?.[2]
  // A pattern is one parameter, whatever commas it holds.
  const parameters = list
    ?.replace(/\{[^{}]*\}|\[[^[\]]*\]/g, '{}')
    .split(',')
    .filter(Boolean)
  return { parameters, body: text.slice(head?.[0].length) }
}

export const escapeName = (name: string): string =>
  name.replace(/[$.{}]/g, '\\$&').replace(/[^\w$.{}\\]/g, '')

/** The variables that a function calls with its own arguments. */
function calleesOf(fn: object): string[] {
  const { parameters = [], body } = parse(fn)
  const isShort = body.length <= SHORT_LENGTH
  const names = parameters.map(escapeName)
  const rest =
    parameters.length === 1 && parameters[0]!.startsWith('...') && escapeName(parameters[0]!.slice(3))
  const lists = [
    ...(names.length > 1 || rest ? [names.join()] : []),
    // As in `fn(req, res).catch(next)`.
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
  /** The next link's name stands for this one's. */
  transparent: boolean
  /** What it is a method of. */
  owner?: unknown
}

type Inner = Omit<Link, 'fn'> & { inner: object }

/** routing-controllers gives each action the same handler, two closures away from the method. */
function actionOf(fn: object): Inner | undefined {
  const { executeCallback } = closureVariables(fn, 'executeCallback')
  const action = closureVariables(executeCallback, 'actionMetadata').actionMetadata
  const { target, method } = (action ?? {}) as { target?: { prototype?: object }; method?: string }
  const inner: unknown = target?.prototype && Reflect.get(target.prototype, method ?? '')
  return typeof inner === 'function' ? { inner, transparent: true, owner: target } : undefined
}

function innerOf(fn: object): Inner | undefined {
  const text = textOf(fn)
  if (text.length > MAX_LENGTH || text.startsWith('class')) return undefined
  if (text.endsWith('{ [native code] }')) {
    const [inner, owner] = internalSlots(fn, '[[TargetFunction]]', '[[BoundThis]]')
    return typeof inner === 'function' ? { inner, transparent: true, owner } : undefined
  }
  if (text.includes('executeCallback({')) return actionOf(fn)
  // express-ws puts the socket ahead of the request.
  const callees = [...new Set(text.includes('.wsHandled = true') ? ['middleware'] : calleesOf(fn))]
  if (callees.length === 0) return undefined
  const held = Object.entries(closureVariables(fn, ...callees)).filter(
    ([, value]) => typeof value === 'function',
  )
  // Among several, as in a tracing agent's wrapper, the wrapped one is called `original` or the like.
  const [only, ...others] = held.length > 1 ? held.filter(([name]) => isGenericName(name)) : held
  if (!only || others.length > 0) return undefined
  const name = ownName(fn)
  // A name that stands in a wrapper's own text is the same whatever it wraps.
  const isFixed = /^(?:async )?function ([\w$]+)/.exec(text)?.[1] === name
  return { inner: only[1] as object, transparent: isGenericName(name) || (isFixed && isGenericName(only[0])) }
}

/** A function and those that it wraps or is bound to, outermost first. */
export const linksOf = memoByObject((fn: object): Link[] => {
  const links: Link[] = []
  for (let next: object | undefined = fn; next;) {
    // An Express app or router hands its arguments on too, and is what callers look for.
    const found: Inner | undefined = links.length < MAX_DEPTH && !('use' in next) ? innerOf(next) : undefined
    links.push({ fn: next, transparent: found?.transparent ?? false, owner: found?.owner })
    next = found?.inner
  }
  return links
})

/** The function whose name counts: the first that is no mere wrapper. */
export const principalOf = (fn: object): object => linksOf(fn).find(({ transparent }) => !transparent)!.fn

/** The class of the object that a function is bound to, as in `users.list.bind(users)`. */
export function ownerNameOf(fn: object): string | undefined {
  const owner = linksOf(fn).findLast((link) => link.owner !== undefined)?.owner
  const prototype: unknown = isObject(owner) ? Object.getPrototypeOf(owner) : undefined
  const type = typeof owner === 'function' ? owner : isObject(prototype) && prototype.constructor
  const name = type ? ownName(type) : ''
  return name === 'Object' || name === '' ? undefined : name
}

/** `''` for one that only its place in a file can name. */
export function nameOf(fn: object): string {
  const name = writtenName(principalOf(fn))
  // Every middleware class calls its method so.
  return (name === 'use' && ownerNameOf(fn)) || name
}

/** The functions that a composed one runs in turn, as from koa-compose; else itself. */
export const partsOf = memoByObject((fn: object): object[] => {
  const principal = principalOf(fn)
  const text = textOf(principal)
  const isComposed = /^(every|composed?\w*)$/.test(ownName(principal)) || isGenericName(ownName(principal))
  // Only a list that it indexes or goes through is looked for, which spares most functions the inspector.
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
  // One that picks a function out of a list has no `next` to hand it.
  const runsAll = /\bnext\b|\bdone\b|dispatch/.test(text) && /\+\+|\+ ?1|\.reduce/.test(text)
  if (lists.length !== 1 || !runsAll || composing.has(fn)) return [fn]
  composing.add(fn)
  const parts = lists[0]!.flatMap((part) => partsOf(part))
  composing.delete(fn)
  return parts
})

const composing = new Set<object>()
