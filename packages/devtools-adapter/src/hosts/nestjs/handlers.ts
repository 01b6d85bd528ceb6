import type { Operation, Tracer, Invocation } from '../../core/tracer'
import { metadata } from '../../reflection/metadata'
import { eventName } from '../../sources/websocket/events'
import type { Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { hasMethods } from '../../util/values'

// Nest runs the handlers of gateways and of microservices' patterns through this.

interface Consumer {
  intercept(
    interceptors: unknown,
    args: unknown[],
    instance: object,
    method: object,
    next: () => Promise<unknown>,
    type?: string,
  ): unknown
}

interface Observer {
  next(value: unknown): void
  error(error: unknown): void
  complete(): void
}

interface Observable {
  subscribe(observer: Observer): { unsubscribe(): void }
  lift(operator: (this: Observer, source: Observable) => () => void): Observable
}

const patternText = (pattern: unknown): string =>
  typeof pattern === 'object' ? JSON.stringify(pattern) : String(pattern)

export function handlerOperation(type: object, method: object): Operation | undefined {
  const common = { fn: method, isRoot: true }
  if (metadata('websockets:message_mapping', method)) {
    const { namespace } = metadata<{ namespace?: unknown }>('websockets:gateway_options', type) ?? {}
    const path = namespace ? String(namespace).replace(/^\/?/, '/') : undefined
    return { ...common, kind: 'ws', name: eventName(path, metadata('message', method)) }
  }
  const patterns = metadata('microservices:pattern', method)
  if (patterns === undefined) return undefined
  return { ...common, kind: 'message', name: [patterns].flat().map(patternText).join(', ') }
}

/** A handler that returns an Observable is finished when the Observable ends. */
function untilEnd(run: Invocation, result: unknown): unknown {
  if (!hasMethods(result, 'subscribe', 'lift')) return result
  return (result as Observable).lift(function (source) {
    const release = run.hold()
    const subscription = source.subscribe({
      next: (value) => this.next(value),
      error: (error) => {
        run.fail(error)
        this.error(error)
      },
      complete: () => this.complete(),
    })
    return () => {
      subscription.unsubscribe()
      release()
    }
  })
}

/** Two apps of one process may share a controller, whose calls must count once. */
const watchedBy = new WeakMap<object, Tracer>()

/**
 * Nest runs every handler through its InterceptorsConsumer, whenever and in whichever scope it was set up.
 */
export function watchHandlers(
  consumerPrototype: object,
  known: WeakMap<object, Operation>,
  tracer: Tracer,
): Dispose {
  return patchMethod(
    consumerPrototype as Consumer,
    'intercept',
    (original) =>
      function (this: unknown, interceptors, args, instance, method, next, type) {
        const isHandler = (type === 'ws' || type === 'rpc') && watchedBy.get(next) !== tracer
        const operation = isHandler ? known.get(method) : undefined
        async function watched(): Promise<unknown> {
          const run = tracer.openOperation({ ...operation!, endsOnNextTurn: true })
          return untilEnd(run, await run.step(next))
        }
        if (operation) watchedBy.set(watched, tracer)
        return original.call(this, interceptors, args, instance, method, operation ? watched : next, type)
      },
  )
}
