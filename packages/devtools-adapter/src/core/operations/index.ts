import type { OperationRun } from '@kickscope/kit/protocol'
import type { Redactor } from '../../redaction/redactor'
import { clock } from '../../util/timers'
import { isObject, toThreeDecimals } from '../../util/values'
import type { Activities } from '../activities'
import { addError, hasEnded, HTTP } from '../activity'
import type { AsyncContext } from '../async-context'
import type { CoreEvents } from '../events'
import { OPERATION } from '../kinds/operation'
import type { Activity, EndedActivity } from '../model'
import { createRootSpan } from '../span'
import type { Operation, Tracer } from '../tracer'
import { jobIdOf } from '../trace-context'
import { createInvocation, type InvocationTarget } from './invocation'
import type { KnownOperation, OperationRegistry } from './registry'

/** An activity lists this many of the operations that ran inside it. */
const MAX_NESTED = 50

const NOT_COUNTED: InvocationTarget = { span: undefined, fail() {}, setDuration() {}, end() {} }

interface OperationsOptions {
  activities: Activities
  context: AsyncContext
  registry: OperationRegistry
  redactor: Redactor
  tracer: Pick<Tracer, 'start' | 'end' | 'run' | 'safely'>
  events: Pick<CoreEvents, 'operationEnd'>
  activityOf(req: object): Activity | undefined
  /** Operations still run while the adapter is stopped, but are not counted. */
  isStarted(): boolean
}

export function createOperationOpener(options: OperationsOptions): Tracer['openOperation'] {
  const { activities, context, registry, redactor, tracer, events, activityOf, isStarted } = options

  function asActivity(
    { kind, key }: KnownOperation,
    start: number,
    job?: Operation['job'],
  ): InvocationTarget {
    const activity = activities.open(kind, '', '', start)
    activity.key = key
    if (job && activity.timeline) activity.trace = { jobId: jobIdOf(job, redactor) }
    return {
      span: activity.root,
      fail(error) {
        if (!hasEnded(activity)) addError(activity, error)
      },
      setDuration() {},
      end(durationMs) {
        activity.durationMs = durationMs
        activities.close(activity as EndedActivity)
      },
    }
  }

  function asPartOf(outer: Activity, known: KnownOperation, start: number): InvocationTarget {
    const run: OperationRun = {
      kind: known.kind,
      name: known.name,
      startMs: toThreeDecimals(start - outer.start),
    }
    outer.operations ??= []
    if (outer.operations.length < MAX_NESTED) outer.operations.push(run)
    const current = context.current()
    // An operation that was given its request may have lost that request's async context.
    const parent = current?.scope?.activity === outer ? current : outer.root
    const span = outer.timeline && tracer.run(parent, () => tracer.start(OPERATION, known.key, { start }))
    /** An operation that fails after its request has ended gets an activity of its own, to show the error. */
    let late: InvocationTarget | undefined
    return {
      span: span ?? parent,
      fail(error) {
        run.failed = true
        if (hasEnded(outer)) {
          late ??= asActivity(known, start)
          return late.fail(error)
        }
        addError(outer, error)
        if (span) span.fields.error ??= redactor.message(error)
      },
      setDuration(durationMs) {
        run.durationMs = durationMs && toThreeDecimals(durationMs)
        // The response may be sent before the turn in which the invocation ends.
        if (span && !hasEnded(outer)) span.durationMs = durationMs
      },
      end(durationMs, failed) {
        tracer.end(span, { durationMs })
        late?.end(durationMs, failed)
      },
    }
  }

  function findOuter({ isRoot, req }: Operation): Activity | undefined {
    if (isRoot) return undefined
    const named = isObject(req) ? activityOf(req) : undefined
    if (named) return hasEnded(named) ? undefined : named
    const outer = activities.current()
    if (outer?.root) return outer
    // From here on, an operation may be inside a request, and only an async context can tell which one.
    if (activities.running.some(({ kind }) => kind === HTTP)) context.need('operations', true)
    if (outer) {
      outer.root = createRootSpan(outer)
      context.enter(outer.root)
    }
    return outer
  }

  const openTarget = tracer.safely((operation: Operation, start: number): InvocationTarget => {
    const known = registry.register(operation)
    const outer = findOuter(operation)
    const target = outer ? asPartOf(outer, known, start) : asActivity(known, start, operation.job)
    return {
      ...target,
      end(durationMs, failed) {
        events.operationEnd.emit(known.key, durationMs, failed)
        target.end(durationMs, failed)
      },
    }
  })

  return (operation) => {
    const start = clock()
    const target = isStarted() ? openTarget(operation, start) : undefined
    return createInvocation(operation, start, target ?? NOT_COUNTED, tracer)
  }
}
