import { types } from 'node:util'
import { disposeAll, type Dispose } from '../../util/dispose'
import type { DisableOnError } from '../../util/disable-on-error'
import { patchMethod } from '../../util/patch'
import type { Bindings } from './bindings'

export const GETTERS = ['get', 'getAsync', 'getAll', 'getAllAsync'] as const

type Container = Record<(typeof GETTERS)[number], (id: unknown, ...rest: unknown[]) => unknown>

/**
 * Adds to `asked` the bindings that a container, or a child of it, has answered with. A child is often
 * made per request and its parent never hears of it, so all containers' getters are watched.
 */
export function watchResolves(
  container: object,
  bindings: Bindings,
  asked: WeakSet<object>,
  disableOnError: DisableOnError,
): Dispose {
  /** The ids that the getter now running has looked up in our container. */
  let lookedUp: unknown[] | undefined

  const note = disableOnError((id: unknown, count: number) => {
    const candidates = [...bindings.of(id)]
    // Constraints narrow an answer to some of the bindings, and nothing tells to which.
    if (count === candidates.length) for (const candidate of candidates) asked.add(candidate)
  })

  const watchGetter = (getter: keyof Container): Dispose =>
    patchMethod(
      Object.getPrototypeOf(container) as Container,
      getter,
      (original) =>
        function (this: unknown, id, ...rest) {
          const [outer, ids] = [lookedUp, this === container ? [id] : []]
          lookedUp = this === container ? undefined : ids
          let result: unknown
          try {
            result = original.call(this, id, ...rest)
          } finally {
            lookedUp = outer
          }
          if (ids.length === 0) return result
          const noteAll = (value: unknown): unknown => {
            for (const each of value === undefined ? [] : ids)
              note(
                each,
                each === id && getter.startsWith('getAll') && Array.isArray(value) ? value.length : 1,
              )
            return value
          }
          return types.isPromise(result) ? result.then(noteAll) : noteAll(result)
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
