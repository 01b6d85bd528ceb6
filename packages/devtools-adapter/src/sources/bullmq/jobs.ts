import { APP_SPAN } from '../../core/kinds/app-span'
import type { Operation, Tracer } from '../../core/tracer'
import { disposeAll, type Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { hasMethods, isObject } from '../../util/values'

// These shapes hold for BullMQ 5 and 6, and Bull 4.

interface Job {
  id?: unknown
  name?: unknown
}

type Processor = (job: Job, ...rest: unknown[]) => unknown

interface Worker {
  name: string
  processFn?: unknown
  callProcessJob: Processor
}

type Producer = { name: string } & Record<
  'add' | 'addBulk',
  (...args: unknown[]) => Promise<Job | Job[] | undefined>
>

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

const nameOf = (queue: string, name: unknown): string =>
  typeof name === 'string' && name && name !== '__default__' ? `${queue}.${name}` : queue

const jobOperation = (queue: string, job: Job | undefined, fn: unknown): Operation => ({
  kind: 'job',
  name: nameOf(queue, job?.name),
  job: { queue, id: job?.id },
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
          .openOperation(jobOperation(worker.name, job, worker.processFn))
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
              .openOperation(jobOperation(queue.name, job, fn))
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

/** Gives each call that adds jobs a span, and notes their ids. The jobs themselves are not changed. */
function watchAdding(queue: Producer, tracer: Tracer): Dispose {
  const watch = (method: 'add' | 'addBulk'): Dispose =>
    patchMethod(queue, method, (original) => (...args) => {
      const span = tracer.start(APP_SPAN, `Add to the queue ${queue.name}`)
      if (!span) return original.apply(queue, args)
      const noteJob = tracer.expectJobs(span)
      return Promise.resolve(tracer.run(span, () => original.apply(queue, args))).then(
        (added) => {
          tracer.end(span, {})
          for (const job of [added].flat())
            noteJob({ queue: queue.name, id: job?.id, name: nameOf(queue.name, job?.name) })
          return added
        },
        (error: unknown) => {
          tracer.end(span, { error })
          throw error
        },
      )
    })
  return disposeAll(watch('add'), watch('addBulk'))
}

/** Counts each job that a Worker or a Bull queue processes, and notes each that a queue adds. */
export function watchJobs(target: object, tracer: Tracer): Dispose {
  if (isWorker(target)) return tracer.watchOnce(target, () => watchWorker(target as Worker, tracer))
  return tracer.watchOnce(target, () =>
    disposeAll(
      ...(hasMethods(target, 'add', 'addBulk') ? [watchAdding(target as Producer, tracer)] : []),
      ...(hasMethods(target, 'setHandler') ? [watchBull(target as Bull, tracer)] : []),
    ),
  )
}
