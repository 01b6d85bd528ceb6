import { joinPaths } from '../paths'
import type { ModuleMiddleware } from './middleware'
import type { NestApp } from './shapes'
import { splitRouteKey } from '../../contracts/route-key'

/** Nest rewrites wildcards and trailing slashes on their way to Express, so paths are compared without them. */
const outline = (path: string): string =>
  `/${path}`
    .replace(/[{/]*(\*|\(\.\*\)|\/\+).*$/, '/*')
    .replace(/^\/+/, '/')
    .replace(/\/*\$?$/, '')

/** On Express, Nest's middleware and its 404 handlers are routes too. Returns a test for their keys. */
export function readPlumbing({ config }: NestApp, middleware: ModuleMiddleware): (key: string) => boolean {
  const forMiddleware = new Set([...middleware.paths].map(outline))
  const prefix = config.getGlobalPrefix()
  const belowPrefix = prefix && outline(joinPaths(prefix, '*'))
  const excluded = (config.getGlobalPrefixOptions().exclude ?? []).map(({ path }) => outline(path))

  return (key) => {
    const path = outline(splitRouteKey(key).route)
    if (forMiddleware.has(path)) return true
    if (!belowPrefix || !key.startsWith('ALL ')) return false
    // A path that is excluded from the prefix may still have a version ahead of it.
    return (
      path === belowPrefix ||
      excluded.some((each) => (each ? path.endsWith(each) : /^(\/v[^/]*)?$/.test(path)))
    )
  }
}
