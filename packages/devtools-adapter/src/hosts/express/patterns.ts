import { types } from 'node:util'
import { closureScopes } from '../../reflection/closures'
import { isObject, textOf } from '../../util/values'
import { regExpLabel } from '../paths'
import { decompileExpress4, decompileExpress5, splitAlternatives, type Express5Key } from './decompile'
import type { Layer, Matcher, PathArgument, Route, Router } from './shapes'

/** A pattern is one alternative of a layer's path. */
export interface Pattern {
  label: string
  /** Returns how many characters of a path it matches, or -1 for no match. It changes no state in the app. */
  consume(path: string): number
}

export const UNREADABLE_MOUNT = '/<unknown mount>'

const ROOT: Pattern = { label: '', consume: () => 0 }

const flatten = (path: PathArgument): (string | RegExp)[] =>
  Array.isArray(path) ? path.flatMap(flatten) : [path]
const labelOf = (path: string | RegExp): string =>
  typeof path === 'string' ? path : regExpLabel(path.source)

function fromSource(label: string, source: string, flags: string): Pattern {
  const regexp = new RegExp(source, flags.replace(/[gy]/g, ''))
  return { label, consume: (path) => regexp.exec(path)?.[0].length ?? -1 }
}

function fromMatcher(path: string | RegExp, matcher: Matcher | undefined): Pattern {
  if (typeof path !== 'string') return fromSource(labelOf(path), path.source, path.flags)
  return {
    label: path,
    consume(candidate) {
      try {
        const match = matcher?.(candidate)
        return match ? match.path.length : -1
      } catch {
        return -1 // The path has a malformed escape, which Express rejects too.
      }
    },
  }
}

function fromRouterV2_2(matcher: Matcher): Pattern[] {
  // The closure's variables are found by type, since a bundler may have changed their names.
  const [innerScope = {}, outerScope = {}] = closureScopes(matcher)
  const captured: unknown[] = Object.values(innerScope)
  const isKeys = (value: unknown): boolean =>
    Array.isArray(value) && value.every(isObject) && !value.some((key) => typeof key === 'function')
  const regexp = captured.find(types.isRegExp)
  const keys = captured.find(isKeys)
  // Only path-to-regexp's matcher has this text. The other is the router's own, for a path given as a regular
  // expression.
  if (!textOf(matcher).includes('Object.create(null)'))
    return [
      fromMatcher(
        [...captured, ...Object.values(outerScope)].find(types.isRegExp) ?? UNREADABLE_MOUNT,
        matcher,
      ),
    ]
  if (types.isRegExp(regexp) && Array.isArray(keys)) {
    const forms = decompileExpress5(regexp.source, keys as Express5Key[])
    if (forms) return forms.map(({ path, source }) => fromSource(path, source, regexp.flags))
  }
  return [fromMatcher(UNREADABLE_MOUNT, matcher)]
}

function fromExpress4({ source, flags }: RegExp, keys: Layer['keys'] = []): Pattern[] {
  const names = keys.map(({ name }) => name).filter((name) => typeof name === 'string')
  const forms = splitAlternatives(source).map((alternative) => {
    const path = decompileExpress4(alternative, names)
    // The named groups of a hand-written expression are among the keys too.
    if (path === undefined) names.splice(0, alternative.match(/\(\?<\w+>/g)?.length ?? 0)
    return { alternative, path }
  })
  if (
    forms.every(({ path }) => path === undefined) &&
    !forms.every(({ alternative }) => alternative[0] === '^')
  ) {
    return [fromSource(regExpLabel(source), source, flags)]
  }
  return forms.map(({ alternative, path }) =>
    fromSource(path ?? regExpLabel(alternative), alternative, flags),
  )
}

export function mountPatterns(layer: Layer): Pattern[] {
  const { regexp, matchers, rawPath } = layer
  if (layer.slash || regexp?.fast_slash) return [ROOT]
  if (regexp) return fromExpress4(regexp, layer.keys)
  if (!matchers) throw new Error('a layer has neither `regexp` nor `matchers`')
  if (rawPath === undefined) return matchers.flatMap(fromRouterV2_2)
  return flatten(rawPath).map((path, index) => fromMatcher(path, matchers[index]))
}

export function routePatterns(layer: Layer, route: Route, router: Router): Pattern[] {
  const paths = flatten(route.path)
  const { regexp, matchers = [] } = layer
  if (!regexp) {
    if (matchers.length === paths.length)
      return paths.map((path, index) => fromMatcher(path, matchers[index]))
  } else if (paths.length === 1) {
    return paths.map((path) => fromSource(labelOf(path), regexp.source, regexp.flags))
  }
  // The layer has merged the alternatives, so each is compiled into a separate layer that belongs to no
  // router.
  const LayerClass = layer.constructor as new (path: unknown, options: object, handle: unknown) => Layer
  const { strict, caseSensitive: sensitive } = router
  return paths.map((path) => {
    const single = new LayerClass(path, { end: true, strict, sensitive }, layer.handle)
    return single.regexp
      ? fromSource(labelOf(path), single.regexp.source, regexp?.flags ?? '')
      : fromMatcher(path, single.matchers?.[0])
  })
}

/** Strips a layer's mount paths from a request's path. Returns undefined if they do not match. */
export function stripMounts({ mounts }: { mounts: Pattern[] }, path: string): string | undefined {
  let rest = path
  for (const mount of mounts) {
    const length = mount.consume(rest)
    // A mount ends at the end of a segment, even if it is a regular expression.
    const endsInSegment =
      length > 0 && length < rest.length && rest[length] !== '/' && rest[length - 1] !== '/'
    if (length < 0 || endsInSegment) return undefined
    rest = rest.slice(length)
    if (!rest.startsWith('/')) rest = `/${rest}`
  }
  return rest
}

export function matches(
  route: { mounts: Pattern[]; pattern: Pattern },
  path: string,
  checkRoutePath: boolean,
): boolean {
  const rest = stripMounts(route, path)
  return rest !== undefined && (!checkRoutePath || route.pattern.consume(rest) >= 0)
}
