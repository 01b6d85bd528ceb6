import { joinPaths } from '../paths'
import type { ModuleMiddleware } from './middleware'
import type { NestApp } from './shapes'
import { splitRouteKey } from '../../contracts/route-key'
import type { Step } from '../../contracts/defined-by'
import type { MiddlewareResponse } from '../../core/http/route-naming'
import { ownName } from '../../reflection/wrappers'
import { textOf } from '../../util/values'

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

/** What Fastify's side calls the functions with which Nest runs its own middleware. */
const FASTIFY_WRAPPERS = /^(|handler|runMiddie|runMiddieWithPayload|onRequest|onMiddie)$/
/** On Express: Nest's proxy around a middleware, its filter by method, and its function that sets the `params`. */
const EXPRESS_WRAPPERS =
  /\btargetCallback\(|\b(proxy|middlewareFunction)\(req, res, next\)|\bexceptionsHandler\.next\(|\bonRe(quest|sponse)Hook\b/

/** Whether a step on the platform is Nest's own, or stands for middleware that Nest lists itself. */
export function isNests(step: Step, onExpress: boolean): boolean {
  const name = ownName(step)
  return onExpress
    ? EXPRESS_WRAPPERS.test(textOf(step))
    : FASTIFY_WRAPPERS.test(name) && (name !== '' || /Hook\b|middie|\.raw\b/.test(textOf(step)))
}

/** An answer without the function that Nest puts ahead of all on Express. */
export function withoutNestsHook(answer: MiddlewareResponse): MiddlewareResponse {
  const ahead = (): Step[] => answer.ahead?.().filter((step) => !/\bonRequestHook\b/.test(textOf(step))) ?? []
  return { ...answer, ahead }
}
