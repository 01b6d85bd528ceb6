import type { HostContext } from '../../contracts/host'
import type { Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { isObject } from '../../util/values'
import type { NestApp } from './shapes'
import { peek } from '../../util/peek'

interface GuardsConsumer {
  tryActivate(guards: object[] | undefined, args: { raw?: object }[], ...rest: unknown[]): Promise<boolean>
}

/**
 * Records the guard that rejects or fails a request. Nest iterates over the guards until one does, so it is
 * the one at which the loop exits early. This is never called for a route without guards.
 */
export function watchGuards(
  app: NestApp,
  rejectedBy: WeakMap<object, object>,
  { tracer, disableOnError }: HostContext,
): Dispose {
  function* iterateGuards(guards: object[], req: object): Generator<object> {
    let current: object | undefined
    try {
      for (current of guards) {
        tracer.startStep(req, 'guard', current.constructor)
        yield current
      }
      current = undefined
    } finally {
      if (current) rejectedBy.set(req, current.constructor)
    }
  }

  const install = disableOnError('Telling which guard refused')(() =>
    patchMethod(
      app.routesResolver.routerExplorer.executionContextCreator.guardsConsumer as GuardsConsumer,
      'tryActivate',
      (original) =>
        function (this: unknown, guards, args, ...rest) {
          const req = args[0] && (peek(args[0], 'raw') ?? args[0])
          if (!guards || !isObject(req)) return original.call(this, guards, args, ...rest)
          const view = Object.assign([...guards], { [Symbol.iterator]: () => iterateGuards(guards, req) })
          return original.call(this, view, args, ...rest)
        },
    ),
  )
  return install() ?? (() => {})
}
