// `fetch.ts` records undici's calls from its diagnostics channels. A call that waits in a pool's queue is
// announced there only when it leaves that, and in another call's context, so this file bridges the wait.
import { symbolOf } from '../util/values'
import { callsOf, type Dispatched } from './fetch'
import type { Class, Instrumentation } from './instrumentation'
import { around } from './wrap'

const PACKAGE: Pick<Instrumentation, 'name' | 'package' | 'majors'> = {
  name: 'undici',
  package: 'undici',
  majors: [5, 8],
}

export const UNDICI: Instrumentation[] = [
  {
    ...PACKAGE,
    file: /^lib\/(dispatcher\/)?pool-base\.js$/,
    patch({ PoolBase: { prototype } }: { PoolBase: Class }, tracer) {
      const calls = callsOf(tracer)
      return around<object>(
        tracer,
        prototype,
        symbolOf(prototype, 'dispatch') ?? 'dispatch',
        (pool, args, call) => {
          const before = calls.count()
          const result = call(args)
          if (calls.count() === before) calls.noteQueued(pool, args[0] as Dispatched, args[1] as object)
          return result
        },
      )
    },
  },
  {
    ...PACKAGE,
    file: /^lib\/(dispatcher\/)?dispatcher-base\.js$/,
    patch: ({ prototype }: Class, tracer) =>
      around(tracer, prototype, 'dispatch', (_dispatcher, args, call) =>
        callsOf(tracer).resume(args[1] as object, () => call(args)),
      ),
  },
]
