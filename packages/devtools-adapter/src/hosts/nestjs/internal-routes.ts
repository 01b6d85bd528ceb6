import { joinPaths } from '../paths'
import type { ModuleMiddleware } from './middleware'
import type { NestApp } from './shapes'
import { splitRouteKey } from '../../util/route-key'
import type { Step } from '../../reflection/defined-by'
import type { MiddlewareResponse } from '../../core/http/route-naming'
import { ownName } from '../../reflection/wrappers'
import { textOf } from '../../util/values'

/**
 * Nest rewrites wildcards and trailing slashes before Express sees them, so paths are compared without them.
 */
const normalizePath = (path: string): string =>
  `/${path}`
    .replace(/[{/]*(\*|\(\.\*\)|\/\+).*$/, '/*')
    .replace(/^\/+/, '/')
    .replace(/\/*\$?$/, '')

/**
 * On Express, Nest's middleware and its 404 handlers are routes too. Returns a function that recognises their
 * keys.
 */
export function readInternalRoutes(
  { config }: NestApp,
  middleware: ModuleMiddleware,
): (key: string) => boolean {
  const forMiddleware = new Set([...middleware.paths].map(normalizePath))
  const prefix = config.getGlobalPrefix()
  const belowPrefix = prefix && normalizePath(joinPaths(prefix, '*'))
  const excluded = (config.getGlobalPrefixOptions().exclude ?? []).map(({ path }) => normalizePath(path))

  return (key) => {
    const path = normalizePath(splitRouteKey(key).route)
    if (forMiddleware.has(path)) return true
    if (!belowPrefix || !key.startsWith('ALL ')) return false
    // A path that is excluded from the prefix may still start with a version.
    return (
      path === belowPrefix ||
      excluded.some((each) => (each ? path.endsWith(each) : /^(\/v[^/]*)?$/.test(path)))
    )
  }
}

/** On Fastify, these are the names of the functions through which Nest runs its own middleware. */
const FASTIFY_WRAPPERS = /^(|handler|runMiddie|runMiddieWithPayload|onRequest|onMiddie)$/
/**
 * On Express, these are Nest's proxy around a middleware, its filter by method, and its function that sets
 * `params`.
 */
const EXPRESS_WRAPPERS =
  /\btargetCallback\(|\b(proxy|middlewareFunction)\(req, res, next\)|\bexceptionsHandler\.next\(|\bonRe(quest|sponse)Hook\b/

/** Checks whether a step on the platform is Nest's own, or wraps middleware that Nest lists itself. */
export function isNestInternal(step: Step, onExpress: boolean): boolean {
  const name = ownName(step)
  return onExpress
    ? EXPRESS_WRAPPERS.test(textOf(step))
    : FASTIFY_WRAPPERS.test(name) && (name !== '' || /Hook\b|middie|\.raw\b/.test(textOf(step)))
}

/** Removes from a response's steps the function that Nest puts before all others on Express. */
export function withoutNestHook(answer: MiddlewareResponse): MiddlewareResponse {
  const ahead = (): Step[] => answer.ahead?.().filter((step) => !/\bonRequestHook\b/.test(textOf(step))) ?? []
  return { ...answer, ahead }
}
