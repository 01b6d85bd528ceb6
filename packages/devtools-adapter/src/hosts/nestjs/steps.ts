import type { Tracer } from '../../core/tracer'
import { runStep } from '../steps'
import { wrapperChainOf, ownName } from '../../reflection/wrappers'
import type { Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { isNestInternal } from './internal-routes'
import type { NestApp } from './shapes'
import { memoByObject } from '../../util/lazy'

interface Consumer {
  intercept(
    interceptors: unknown,
    args: { raw?: object }[],
    instance: object,
    method: object,
    ...rest: unknown[]
  ): unknown
}

/** A controller's step begins once the guards have passed, and includes its interceptors and pipes. */
export function timeControllers(app: NestApp, tracer: Tracer): Dispose {
  const consumer = app.routesResolver.routerExplorer.executionContextCreator.interceptorsConsumer as Consumer
  const inherited = (): Consumer['intercept'] => (Object.getPrototypeOf(consumer) as Consumer).intercept
  return patchMethod(consumer, 'intercept', () => (...given) => {
    const [, [request = {}], , method] = given
    return runStep(tracer, request.raw ?? request, 'handler', method, () =>
      inherited().apply(consumer, given),
    )
  })
}

/**
 * Wraps `steps` for the underlying platform, so that Nest's own functions are not shown. On Express, Nest's
 * middleware is bound to an instance.
 */
export function startPlatformStep(tracer: Tracer): Tracer['startStep'] {
  const roleOf = memoByObject((fn: object) => {
    const links = wrapperChainOf(fn)
    // NestJS 12 names its function for a route after the controller's method.
    if (/^\w+\.\w+$/.test(ownName(fn))) return 'own'
    if (!links.some((link) => isNestInternal(link.fn, true))) return 'foreign'
    return links.some((link) => link.owner !== undefined && ownName(link.fn) === 'use') ? 'middleware' : 'own'
  })
  return (req, kind, fn) => {
    const role = fn && roleOf(fn)
    return tracer.startStep(req, role === 'middleware' ? role : kind, role === 'own' ? undefined : fn)
  }
}
