import type { GcResponse } from '@kickscope/kit/protocol'
import { lazy } from '../../util/lazy'
import { clock } from '../../util/timers'
import { v8, vm } from '../../util/builtins'

/** The flag affects only new contexts, so the app's own global object gains no `gc`. */
function findCollector(): () => void {
  if (globalThis.gc) return globalThis.gc
  v8().setFlagsFromString('--expose-gc')
  try {
    return vm().runInNewContext('gc') as () => void
  } finally {
    v8().setFlagsFromString('--no-expose-gc')
  }
}

const collector = lazy(findCollector)

export function forceGc(): GcResponse {
  const collect = collector()
  const before = v8().getHeapStatistics().used_heap_size
  const start = clock()
  collect()
  const elapsedMs = clock() - start
  const after = v8().getHeapStatistics().used_heap_size
  return { before, after, reclaimedBytes: Math.max(0, before - after), elapsedMs }
}
