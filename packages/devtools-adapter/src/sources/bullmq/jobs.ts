import type { Operation, Tracer } from '../../core/tracer'
import { disposeAll, type Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { hasMethods, isObject } from '../../util/values'

// These shapes hold for BullMQ 5 and 6, and Bull 4.

type Processor = (job: { name?: unknown }, ...rest: unknown[]) => unknown

interface Worker {
  name: string
  processFn?: unknown
  callProcessJob: Processor
}

interface Bull {
  name: string
  handlers: Record<string, Processor>
  setHandler(name: string, handler: unknown): void
}

/** A processor throws these errors to postpone its job, which has then not failed. */
const POSTPONING = /^(Delayed|WaitingChildren|Waiting|RateLimit)Error$|^bullmq:rateLimitExceeded$/

const failureOf = (thrown: unknown): unknown =>
  isObject(thrown) && [thrown.name, thrown.message].some((text) => POSTPONING.test(String(text)))
    ? undefined
    : (thrown ?? 'undefined')

const jobOperation = (queue: string, name: unknown, fn: unknown): Operation => ({
  kind: 'job',
  name: typeof name === 'string' && name && name !== '__default__' ? `${queue}.${name}` : queue,
  fn,
  isRoot: true,
  failureOf,
})

/**
 * Calls a processor in a microtask of its own. The queue stores ten frames of a failed job's stack, and most of
 * them would otherwise be Kickscope's.
 */
const withoutOurFrames = (boundProcessor: () => unknown) => (): Promise<unknown> =>
  Promise.resolve().then(boundProcessor)

export const isWorker = (value: unknown): boolean => hasMethods(value, 'callProcessJob', 'run')

function watchWorker(worker: Worker, tracer: Tracer): Dispose {
  return patchMethod(
    worker,
    'callProcessJob',
    (original) =>
      (job, ...rest) =>
        tracer
          .openOperation(jobOperation(worker.name, job?.name, worker.processFn))
          .step(withoutOurFrames(original.bind(worker, job, ...rest))),
  )
}

/** A Bull queue is its own worker. */
function watchBull(queue: Bull, tracer: Tracer): Dispose {
  const undo: Dispose[] = []
  const watch = (name: string, fn: unknown): void => {
    undo.push(
      patchMethod(
        queue.handlers,
        name,
        (original) =>
          (job, ...rest) =>
            tracer
              .openOperation(jobOperation(queue.name, job?.name, fn))
              .step(withoutOurFrames(original.bind(undefined, job, ...rest))),
      ),
    )
  }
  Object.entries(queue.handlers).forEach(([name, handler]) => watch(name, handler))
  return disposeAll(
    patchMethod(queue, 'setHandler', (original) => (name, handler) => {
      original.call(queue, name, handler)
      if (Object.hasOwn(queue.handlers, name)) watch(name, handler)
    }),
    () => undo.forEach((each) => each()),
  )
}

/** Counts each job that a Worker or a Bull queue processes. A BullMQ queue processes none. */
export function watchJobs(target: object, tracer: Tracer): Dispose {
  if (isWorker(target)) return tracer.watchOnce(target, () => watchWorker(target as Worker, tracer))
  if (!hasMethods(target, 'setHandler')) return () => {}
  return tracer.watchOnce(target, () => watchBull(target as Bull, tracer))
}
