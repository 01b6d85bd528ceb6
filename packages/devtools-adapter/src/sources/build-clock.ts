import { types } from 'node:util'
import { clock } from '../util/timers'

/**
 * Times a construction. `record` gets its own time, or undefined for an async construction, which has only
 * begun.
 */
export type TimeBuild = <T>(build: () => T, record: (ownMs: number | undefined) => void) => T

/** Constructions nest, and the time of each excludes those inside it. */
export function createBuildClock(): TimeBuild {
  let innerMs = 0
  return (build, record) => {
    const start = clock()
    const siblingsMs = innerMs
    innerMs = 0
    try {
      const instance = build()
      record(types.isPromise(instance) ? undefined : Math.max(0, clock() - start - innerMs))
      return instance
    } finally {
      innerMs = siblingsMs + clock() - start
    }
  }
}
