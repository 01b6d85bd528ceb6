import type { Crash, ErrorDetails } from '@kickscope/kit/protocol'
import type { Redactor } from '../redaction/redactor'
import { snapshotError } from '../reflection/error-snapshot'
import type { Stacks } from '../reflection/stacks'
import type { Activities } from './activities'
import { addError, MAX_ERRORS } from './activity'
import type { AsyncContext } from './async-context'
import type { RequestTracker } from './http/tracker'
import { SCRIPT, type Script } from './script'
import type { MemoryStore } from './store/memory-store'
import type { Tracer } from './tracer'

/**
 * Records an error that nothing caught, on the request whose work is running. Returns the function to call
 * if the process dies of it, which ends that request. `promise` is the one that was rejected.
 */
export type RecordUncaught = (
  error: unknown,
  name: 'exception' | 'rejection',
  promise?: object,
) => (stacks: Stacks) => Crash

/** A crash must fit one record of the run's file. */
const MAX_CAUSE_FRAMES = 3

interface UncaughtOptions {
  activities: Pick<Activities, 'current'>
  script: Pick<Script, 'end'>
  context: Pick<AsyncContext, 'current' | 'lastThrownFrom'>
  tracer: Pick<Tracer, 'openOperation'>
  tracker: Pick<RequestTracker, 'abort' | 'activityAwaiting'>
  store: Pick<MemoryStore, 'readSync'>
  redactor: Redactor
}

const shorten = ({ name, message, code, stack, cause }: ErrorDetails): ErrorDetails => ({
  name,
  message,
  code,
  stack: stack.filter(({ library }) => !library).slice(0, MAX_CAUSE_FRAMES),
  cause: cause && shorten(cause),
})

function toCrash({ name, message, stack, excerpt, cause }: ErrorDetails): Crash {
  const lines = stack.map(({ name: caller, source: at }) =>
    at ? `    at ${caller} (${at.file}:${at.line}:${at.column})` : `    at ${caller}`,
  )
  const source = stack.find(({ library }) => !library)?.source
  return {
    name,
    message,
    stack: [`${name}: ${message}`, ...lines].join('\n'),
    source,
    excerpt,
    cause: cause && shorten(cause),
  }
}

export const createUncaughtRecorder =
  ({ activities, script, context, tracer, tracker, store, redactor }: UncaughtOptions): RecordUncaught =>
  (error, name, promise) => {
    const scope = (context.lastThrownFrom() ?? context.current())?.scope
    const current = scope
      ? scope.activity
      : ((promise && tracker.activityAwaiting(promise)) ?? activities.current())
    const request = current?.http && current
    // The scope still has the number of an activity that has ended.
    const number = current?.number ?? scope?.number
    if (request) {
      request.failed = true
      request.thrown = [error, ...(request.thrown ?? [])].slice(0, MAX_ERRORS)
    } else if (current?.kind === SCRIPT) addError(current, error)
    else {
      const invocation = tracer.openOperation({ kind: 'uncaught', name, isRoot: true })
      invocation.step(() => invocation.fail(error))
    }

    return (stacks) => {
      if (request) tracker.abort(request)
      else script.end({ error })
      const cause = store.readSync().find((each) => each.number === number)
      // The request's copy of the error also has the secrets of its path masked.
      const snapshot = (request && cause?.errors[0]) ?? snapshotError(error, redactor.text, 'whole')
      return {
        ...toCrash(stacks.details(snapshot)),
        requestId: cause?.summary.id,
        routeKey: cause?.summary.routeKey,
      }
    }
  }
