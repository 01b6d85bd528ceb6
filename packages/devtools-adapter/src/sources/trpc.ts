import type { Source } from '@kickscope/kit/protocol'
import type { Operation, Tracer } from '../core/tracer'
import { WATCHES, type OwnSource } from '../contracts/source'
import type { Dispose } from '../util/dispose'
import { replaceMethod } from '../util/patch'
import { isObject } from '../util/values'
import { followStream } from './streams'
import { wrongArgument } from './wrong-argument'

// This file is known to fit tRPC 10 and 11.

type Procedure = ((...args: unknown[]) => unknown) & { _def?: { resolver?: unknown } }

interface Definition {
  /** The keys are full paths. Adapters and callers look a procedure up here at every call, and lazy routers add to it. */
  procedures: Record<string, Procedure | undefined>
}

/** tRPC wraps whatever a procedure throws that is not its own error. */
function failureOf(thrown: unknown): unknown {
  const isWrapped = isObject(thrown) && thrown.code === 'INTERNAL_SERVER_ERROR' && isObject(thrown.cause)
  return isWrapped && (thrown.cause as Error).message === thrown.message ? thrown.cause : thrown
}

function watchRouter(definition: Definition, tracer: Tracer): Dispose {
  const { procedures } = definition
  const watched = new Map<string, { of: Procedure; proxy: Procedure }>()

  function watch(name: string, procedure: Procedure): Procedure {
    const known = watched.get(name)
    if (known?.of === procedure) return known.proxy
    const operation: Operation = { kind: 'trpc', name, fn: procedure._def?.resolver, failureOf }
    const proxy = new Proxy(procedure, {
      apply(target, self, args: unknown[]) {
        const invocation = tracer.openOperation(operation)
        return invocation.step(async () => followStream(invocation, await target.apply(self, args)))
      },
    })
    tracer.declare(operation)
    watched.set(name, { of: procedure, proxy })
    return proxy
  }

  const view = new Proxy(procedures, {
    get(target, name) {
      const found: unknown = Reflect.get(target, name)
      const isProcedure =
        typeof name === 'string' && typeof found === 'function' && Object.hasOwn(target, name)
      return isProcedure ? watch(name, found as Procedure) : found
    },
  })
  // Reading a procedure declares it.
  Object.values(view)
  tracer.followRequests()
  return replaceMethod(definition, 'procedures', view)
}

export function trpcSource(router: object): Source {
  const definition = isObject(router) ? router._def : undefined
  if (!isObject(definition) || !isObject(definition.procedures))
    throw wrongArgument('trpcSource', 'a tRPC router', router)
  const source: OwnSource & { [WATCHES]: object } = {
    name: 'trpc',
    [WATCHES]: router,
    observe: (_disableOnError, tracer) =>
      tracer?.watchOnce(router, () => watchRouter(definition as unknown as Definition, tracer)),
  }
  return source
}
