// This file applies the rules of `middleware.unless({ path, method })` to a route. It holds for express-unless
// 1 and 2, which express-jwt uses, and for koa-unless 1, which koa-jwt uses.
import { types } from 'node:util'
import type { RouteInfo } from '@kickscope/kit/protocol'
import { closureVariables } from '../../reflection/closures'
import { UNLESS_TEXT, wrapperChainOf } from '../../reflection/wrappers'
import { memoByObject } from '../../util/lazy'
import { isObject, textOf } from '../../util/values'

/** This says for how many of a route's requests the middleware is skipped. */
export type Skipped = 'all' | 'some' | 'none'

interface Rules {
  path?: unknown
  method?: unknown
  ext?: unknown
  custom?: unknown
  useOriginalUrl?: boolean
}

const rulesOf = memoByObject((fn: object): Rules | undefined => {
  const wrapper = wrapperChainOf(fn).find((link) => textOf(link.fn).includes(UNLESS_TEXT))
  if (!wrapper) return undefined
  // Without the inspector the rules cannot be read, so they may be any.
  return (closureVariables(wrapper.fn, 'opts').opts as Rules | undefined) ?? { custom: true }
})

const listOf = (value: unknown): unknown[] => [value ?? []].flat()
const most = (all: Skipped[]): Skipped =>
  all.includes('all') ? 'all' : all.includes('some') ? 'some' : 'none'

function byMethod(methods: unknown, method: string): Skipped {
  if (listOf(methods).includes(method)) return 'all'
  return method === 'ALL' && listOf(methods).length > 0 ? 'some' : 'none'
}

/** Returns the text that every match of an expression begins with. */
function fixedStartOf({ source }: RegExp): string {
  const start = source.includes('|') ? '' : (/^\^((?:\\\/|[\w-])*)(?![?*{])/.exec(source)?.[1] ?? '')
  return start.replaceAll('\\', '').toLowerCase()
}

function byUrl(url: unknown, path: string): Skipped {
  const fixed = path.replace(/\/?[:*({].*/, '')
  if (typeof url === 'string')
    return fixed === path ? (url === path ? 'all' : 'none') : url.startsWith(fixed) ? 'some' : 'none'
  if (!types.isRegExp(url)) return 'none'
  // `search` leaves the expression's `lastIndex` as it was.
  if (fixed === path) return path.search(url) === -1 ? 'none' : 'all'
  const start = fixedStartOf(url)
  return start.startsWith(fixed.toLowerCase()) || fixed.toLowerCase().startsWith(start) ? 'some' : 'none'
}

function byPathRule(rule: unknown, { method, path }: RouteInfo): Skipped {
  if (!isObject(rule) || types.isRegExp(rule)) return byUrl(rule, path)
  const methods = rule.method ?? rule.methods
  const parts = [byUrl(rule.url, path), methods ? byMethod(methods, method) : 'all']
  return parts.includes('none') ? 'none' : parts.includes('some') ? 'some' : 'all'
}

export function skippedByUnless(fn: unknown, route: RouteInfo): Skipped {
  const rules = typeof fn === 'function' ? rulesOf(fn) : undefined
  if (!rules) return 'none'
  // A path that is relative to the middleware's mount is not compared with the route's full path.
  const paths = listOf(rules.path).map((rule) =>
    rules.useOriginalUrl === false ? 'some' : byPathRule(rule, route),
  )
  const byExtension = listOf(rules.ext).map((ext): Skipped => {
    if (route.path.endsWith(String(ext))) return 'all'
    return /[:*][^/]*$/.test(route.path) ? 'some' : 'none'
  })
  return most([
    ...paths,
    ...byExtension,
    byMethod(rules.method, route.method),
    rules.custom ? 'some' : 'none',
  ])
}
