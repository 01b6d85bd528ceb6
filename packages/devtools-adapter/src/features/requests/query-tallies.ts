import type { QueryTally } from '@kickscope/kit/protocol'

const MAX_KEYS = 2000

/** How many queries the recorded runs of each route and operation have made. */
export function createQueryTallies(): {
  add(key: string, queries: number): void
  all(): Record<string, QueryTally>
} {
  const tallies = new Map<string, QueryTally>()
  return {
    add(key, queries) {
      const known = tallies.get(key) ?? { runs: 0, queries: 0, min: queries, max: queries }
      if (known.runs === 0 && tallies.size >= MAX_KEYS) return
      if (known.runs++ === 0) tallies.set(key, known)
      known.queries += queries
      known.min = Math.min(known.min, queries)
      known.max = Math.max(known.max, queries)
    },
    all: () => Object.fromEntries(tallies),
  }
}
