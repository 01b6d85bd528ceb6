import { types } from 'node:util'
import { clock, nextTurn } from '../../util/timers'
import { isObject } from '../../util/values'
import { RESOLVER } from '../kinds/resolver'
import type { Span } from '../model'
import { timelineOf } from '../spans'
import type { AsPromise, Invocation, Operation, Tracer } from '../tracer'

/** An invocation reports to this, which is an activity of its own or a part of another. */
export interface InvocationTarget {
  /** The invocation's steps run under this span. */
  span: Span | undefined
  fail(error: unknown): void
  /** This gets the time so far whenever no step is pending, and `undefined` when a further step begins. */
  setDuration(durationMs: number | undefined): void
  end(durationMs: number, failed: boolean): void
}

type SpanTracer = Pick<Tracer, 'start' | 'end' | 'run' | 'safely'>

const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  types.isPromise(value) || (isObject(value) && typeof value.then === 'function')

/** A query builder starts its query in `then`, so that must be called inside the step's context too. */
function toPromiseIfThenable(work: () => unknown): unknown {
  const result = work()
  return isThenable(result) ? Promise.resolve(result) : result
}

export function createInvocation(
  operation: Operation,
  start: number,
  target: InvocationTarget,
  tracer: SpanTracer,
): Invocation {
  let pendingSteps = 0
  let durationMs = 0
  let failed = false
  let hasEnded = false
  let isEndScheduled = false

  function end(): void {
    isEndScheduled = false
    if (pendingSteps > 0 || hasEnded) return
    hasEnded = true
    tracer.safely(target.end)(durationMs, failed)
  }

  function beginStep(): void {
    if (pendingSteps++ === 0 && isEndScheduled) target.setDuration(undefined)
  }

  function endStep(wasIdle = false): void {
    if (!wasIdle) durationMs = clock() - start
    if (--pendingSteps > 0 || hasEnded) return
    target.setDuration(durationMs)
    if (!operation.endsOnNextTurn) end()
    else if (!isEndScheduled) {
      isEndScheduled = true
      nextTurn().then(end)
    }
  }

  const fail = tracer.safely((thrown: unknown) => {
    const error = operation.failureOf ? operation.failureOf(thrown) : thrown
    if (operation.failureOf && error === undefined) return
    failed = true
    target.fail(error)
  })

  function step<T>(work: () => T, resolver?: string): AsPromise<T> {
    const parent = target.span
    const span = resolver && timelineOf(parent) ? tracer.start(RESOLVER, resolver, { parent }) : undefined
    function onValue(value: unknown): unknown {
      if (span) tracer.end(span, {})
      endStep()
      return value
    }
    function onError(error: unknown): never {
      tracer.end(span, { error })
      fail(error)
      endStep()
      throw error
    }

    beginStep()
    let result: unknown
    try {
      result = tracer.run(span ?? parent, () => toPromiseIfThenable(work))
    } catch (error) {
      return onError(error)
    }
    return (types.isPromise(result) ? result.then(onValue, onError) : onValue(result)) as AsPromise<T>
  }

  return {
    step,
    fail,
    hold() {
      let isHeld = true
      beginStep()
      return (wasIdle) => {
        if (!isHeld) return
        isHeld = false
        endStep(wasIdle === true)
      }
    },
  }
}
