import { types } from 'node:util'
import type { Dispose } from '../../util/dispose'
import type { DisableOnError } from '../../util/disable-on-error'
import { patchMethod } from '../../util/patch'
import type { NestApp, Wrapper } from './shapes'

/** Later versions of Nest wrap the context's id. */
type Context = { id?: number; contextId?: { id: number } } | undefined

interface Injector {
  instantiateClass(
    needs: unknown[],
    wrapper: Wrapper,
    target: Wrapper,
    context: Context,
    ...rest: unknown[]
  ): unknown
}

const STATIC_CONTEXT_ID = 1

/** Adds to `built` each provider that Nest instantiates for a request or for `resolve()`. */
export function watchInstances(
  app: NestApp,
  built: WeakSet<Wrapper>,
  disableOnError: DisableOnError,
): Dispose {
  const note = disableOnError((result: unknown, wrapper: Wrapper, context: Context) => {
    // In the static context Nest only visits such providers, and does not instantiate them.
    const id = (context?.contextId ?? context)?.id ?? STATIC_CONTEXT_ID
    if (id === STATIC_CONTEXT_ID || built.has(wrapper) || !types.isPromise(result)) return
    // Nest awaits the same promise, and so handles its rejection.
    result.then(
      () => built.add(wrapper),
      () => {},
    )
  })
  return patchMethod(
    Object.getPrototypeOf(app.injector) as Injector,
    'instantiateClass',
    (original) =>
      function (this: unknown, ...args) {
        const result = original.apply(this, args)
        note(result, args[1], args[3])
        return result
      },
  )
}
