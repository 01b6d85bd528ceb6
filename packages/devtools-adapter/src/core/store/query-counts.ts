import type { QueryTally } from '@kickscope/kit/protocol'

const MAX_KEYS = 2000

/** This counts the queries that the recorded calls of each route and operation have made. */
export interface QueryCounts {
  add(key: string, queries: number): void
  all(): Record<string, QueryTally>
}

export function createQueryCounts(): QueryCounts {
  const counts = new Map<string, QueryTally>()
  return {
    add(key, queries) {
      const known = counts.get(key) ?? { runs: 0, queries: 0, min: queries, max: queries }
      if (known.runs === 0 && counts.size >= MAX_KEYS) return
      if (known.runs++ === 0) counts.set(key, known)
      known.queries += queries
      known.min = Math.min(known.min, queries)
      known.max = Math.max(known.max, queries)
    },
    all: () => Object.fromEntries(counts),
  }
}
