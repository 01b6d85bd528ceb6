import { types } from 'node:util'
import { splitRouteKey } from '../../util/route-key'
import { pathnameOf } from '../../util/url'

const RULE = /^(?:([A-Z-]+) )?(\/\S*|<\S+>)$/

export type IgnoreTest = (key: string, request: { method: string; url: string }) => boolean

export const isIgnoreRule = (rule: unknown): boolean =>
  types.isRegExp(rule) || (typeof rule === 'string' && RULE.test(rule))

const trimmed = (path: string): string => path.replace(/(?<=.)\/$/, '')

function toTest(rule: string | RegExp): (method: string, path: string) => boolean {
  if (typeof rule !== 'string') return (_method, path) => path.search(rule) !== -1
  const [, only, pattern = ''] = RULE.exec(rule) ?? []
  const stem = pattern.endsWith('*') ? pattern.slice(0, -1) : undefined
  const whole = trimmed(pattern)
  return (method, path) =>
    (only === undefined || only === method) &&
    (stem === undefined ? trimmed(path) === whole : path.startsWith(stem))
}

/** A rule may name a route's pattern or a request's path, since a probe is often answered by middleware. */
export function createIgnoreTest(rules: readonly (string | RegExp)[]): IgnoreTest | undefined {
  if (rules.length === 0) return undefined
  const tests = rules.map(toTest)
  return (key, { method, url }) => {
    const listed = splitRouteKey(key)
    const path = pathnameOf(url)
    return tests.some(
      (test) => test(listed.method, listed.route) || test(method, listed.route) || test(method, path),
    )
  }
}
