import { types } from 'node:util'
import { disposeAll, type Dispose } from '../../util/dispose'
import type { DisableOnError } from '../../util/disable-on-error'
import { patchMethod } from '../../util/patch'
import type { Bindings } from './bindings'

export const GETTERS = ['get', 'getAsync', 'getAll', 'getAllAsync'] as const

type Container = Record<(typeof GETTERS)[number], (id: unknown, ...rest: unknown[]) => unknown>

/**
 * Adds to `resolved` the bindings that a container, or a child of it, resolves. A child is often created per
 * request without its parent knowing, so the getters are patched on the prototype.
 */
export function watchResolves(
  container: object,
  bindings: Bindings,
  resolved: WeakSet<object>,
  disableOnError: DisableOnError,
): Dispose {
  /** These are the ids that the running getter has looked up in the watched container. */
  let lookedUp: unknown[] | undefined

  const markResolved = disableOnError((id: unknown, count: number) => {
    const candidates = [...bindings.of(id)]
    // Constraints may narrow the result to some of the bindings, and nothing says which.
    if (count === candidates.length) for (const candidate of candidates) resolved.add(candidate)
  })

  const watchGetter = (getter: keyof Container): Dispose =>
    patchMethod(
      Object.getPrototypeOf(container) as Container,
      getter,
      (original) =>
        function (this: unknown, id, ...rest) {
          const outer = lookedUp
          const ids = this === container ? [id] : []
          lookedUp = this === container ? undefined : ids
          let result: unknown
          try {
            result = original.call(this, id, ...rest)
          } finally {
            lookedUp = outer
          }
          if (ids.length === 0) return result
          const markAllResolved = (value: unknown): unknown => {
            for (const each of value === undefined ? [] : ids)
              markResolved(
                each,
                each === id && getter.startsWith('getAll') && Array.isArray(value) ? value.length : 1,
              )
            return value
          }
          return types.isPromise(result) ? result.then(markAllResolved) : markAllResolved(result)
        },
    )

  return disposeAll(
    ...GETTERS.map(watchGetter),
    patchMethod(
      bindings.table(),
      'get',
      (original) =>
        function (this: unknown, id) {
          const found = original.call(this, id)
          if (found) lookedUp?.push(id)
          return found
        },
    ),
  )
}
