import { getHeapStatistics, setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import type { GcResponse } from '@kickscope/kit/protocol'
import { lazy } from '../../util/lazy'
import { clock } from '../../util/timers'

/** The flag affects only new contexts, so the app's own global object gains no `gc`. */
function findCollector(): () => void {
  if (globalThis.gc) return globalThis.gc
  setFlagsFromString('--expose-gc')
  try {
    return runInNewContext('gc') as () => void
  } finally {
    setFlagsFromString('--no-expose-gc')
  }
}

const collector = lazy(findCollector)

export function forceGc(): GcResponse {
  const collect = collector()
  const before = getHeapStatistics().used_heap_size
  const start = clock()
  collect()
  const elapsedMs = clock() - start
  const after = getHeapStatistics().used_heap_size
  return { before, after, reclaimedBytes: Math.max(0, before - after), elapsedMs }
}
