// `undici-calls.ts` records calls from the diagnostics channels. A call that waits in a pool's queue is
// announced there only when it leaves that, and in another call's context, so this file bridges the wait.
import type { Tracer } from '../core/tracer'
import { bySymbol, symbolOf } from '../util/values'
import type { Class, Instrumentation } from './instrumentation'
import { callsOf, type Dispatched } from './undici-calls'
import { around, type Call } from './wrap'

const PACKAGE: Pick<Instrumentation, 'name' | 'package' | 'majors'> = {
  name: 'undici',
  package: 'undici',
  majors: [5, 8],
}

/** Runs a dispatch, and reports its call if that has only joined a pool's queue. */
function watchQueue(tracer: Tracer, dispatcher: object, args: unknown[], call: Call): unknown {
  const calls = callsOf(tracer)
  const queueLength = (): number => Number(bySymbol(dispatcher, 'queued') ?? 0)
  const before = { calls: calls.count(), queued: queueLength() }
  const result = call(args)
  if (calls.count() === before.calls && queueLength() > before.queued)
    calls.noteQueued(dispatcher, args[0] as Dispatched, args[1] as object)
  return result
}

export const UNDICI: Instrumentation[] = [
  {
    ...PACKAGE,
    // From version 7, the handler is wrapped on its way here, and the queue holds that wrapper.
    file: /^lib\/(dispatcher\/)?pool-base\.js$/,
    patch: ({ PoolBase: { prototype } }: { PoolBase: Class }, tracer) =>
      around<object>(tracer, prototype, symbolOf(prototype, 'dispatch') ?? 'dispatch', (pool, args, call) =>
        watchQueue(tracer, pool, args, call),
      ),
  },
  {
    ...PACKAGE,
    // In version 6, a pool that has been used before keeps the unwrapped method above.
    file: /^lib\/(dispatcher\/)?dispatcher-base\.js$/,
    patch: ({ prototype }: Class, tracer) =>
      around<object>(tracer, prototype, 'dispatch', (dispatcher, args, call) =>
        callsOf(tracer).dispatch(args[0] as Dispatched, args[1] as object, () =>
          watchQueue(tracer, dispatcher, args, call),
        ),
      ),
  },
]
