import { types } from 'node:util'
import type { Kept, Operation, Invocation, AsPromise } from '../../contracts/operations'
import { clock, nextTurn } from '../../util/timers'
import { isObject } from '../../util/values'

interface RunOptions {
  operation: Operation
  start: number
  lingers: boolean
  kept: Kept
  count(ms: number, failed: boolean): void
  onFailure(error: unknown): void
}

const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  types.isPromise(value) || (isObject(value) && typeof value.then === 'function')

export function createRun({ operation, start, lingers, kept, count, onFailure }: RunOptions): Invocation {
  let pending = 0
  let ms = 0
  let failed = false
  let ended = false
  let waiting = false

  function safely(report: () => void): void {
    try {
      report()
    } catch (error) {
      onFailure(error)
    }
  }

  function end(): void {
    waiting = false
    if (pending > 0 || ended) return
    ended = true
    safely(() => (count(ms, failed), kept.end()))
  }

  function release(): void {
    if (--pending > 0 || ended) return
    kept.took((ms = clock() - start))
    if (!lingers) end()
    else if (!waiting) {
      waiting = true
      void nextTurn().then(end)
    }
  }

  const fail = (thrown: unknown): void =>
    safely(() => {
      const error = operation.failureOf ? operation.failureOf(thrown) : thrown
      if (operation.failureOf && error === undefined) return
      failed = true
      kept.fail(error)
    })

  const onValue = <T>(value: T): T => (release(), value)

  function onError(error: unknown): never {
    fail(error)
    release()
    throw error
  }

  return {
    fail,
    hold() {
      let held = true
      pending++
      return () => void (held && ((held = false), release()))
    },
    step<T>(work: () => T) {
      pending++
      let result: T
      try {
        result = kept.within(work)
      } catch (error) {
        return onError(error)
      }
      return (
        isThenable(result) ? Promise.resolve(result).then(onValue, onError) : onValue(result)
      ) as AsPromise<T>
    },
  }
}
