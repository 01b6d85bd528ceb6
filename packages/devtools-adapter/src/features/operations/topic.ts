import type { StreamFrame } from '@kickscope/kit/protocol'
import type { Topic } from '../../contracts/feature'
import type { Totals, TotalsReading } from '../../stats/totals'
import { toStats } from './stats'

/** The topic sends nothing in an app that has no operations. */
export function operationsTopic(
  known: ReadonlyMap<string, unknown>,
  read: () => Promise<TotalsReading>,
): Topic {
  let sent: { totals: Totals; count: number; known: number } | undefined

  function frameOf(totals: Totals, afterCount?: number): StreamFrame & { known: number } {
    const all = totals.routes()
    const changed = [...all].filter(([, { changedAtCount }]) => changedAtCount > (afterCount ?? 0))
    return {
      type: 'operations',
      full: afterCount === undefined,
      operations: changed.map(([key, stats]) => toStats(key, stats)),
      known: new Set([...all.keys(), ...known.keys()]).size,
    }
  }

  return {
    pace: 'second',
    initial: () => (sent && sent.known > 0 ? frameOf(sent.totals) : undefined),
    async next() {
      const { totals } = await read()
      const previous = sent
      const count = totals.counters().requestCount
      const isSameSeries = previous?.totals === totals && count >= previous.count
      const frame = frameOf(totals, isSameSeries ? previous.count : undefined)
      sent = { totals, count, known: frame.known }
      const hasChanged = isSameSeries
        ? count > previous.count || frame.known !== previous.known
        : frame.known > 0 || previous?.known
      return hasChanged ? frame : undefined
    },
  }
}
