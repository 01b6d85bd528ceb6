import type { StreamFrame } from '@kickscope/kit/protocol'
import type { Topic } from '../../contracts/feature'
import type { Totals, TotalsReading } from '../../stats/totals'
import { toStats, type Table } from './table'

/** Silent in an app that has no operations. */
export function operationsTopic(table: Table, read: () => Promise<TotalsReading>): Topic {
  let sent: { totals: Totals; count: number; known: number } | undefined

  function frameOf(totals: Totals, afterCount?: number): StreamFrame & { known: number } {
    const all = totals.routes()
    const changed = [...all].filter(([, { changedAt }]) => changedAt > (afterCount ?? 0))
    return {
      type: 'operations',
      full: afterCount === undefined,
      operations: changed.map(([key, stats]) => toStats(key, stats)),
      known: new Set([...all.keys(), ...table.rows.keys()]).size,
    }
  }

  return {
    pace: 'second',
    initial: () => (sent && sent.known > 0 ? frameOf(sent.totals) : undefined),
    async next() {
      const { totals } = await read()
      const previous = sent
      const count = totals.counters().requestCount
      const goesOn = previous?.totals === totals && count >= previous.count
      const frame = frameOf(totals, goesOn ? previous.count : undefined)
      sent = { totals, count, known: frame.known }
      const isNews = goesOn
        ? count > previous.count || frame.known !== previous.known
        : frame.known > 0 || previous?.known
      return isNews ? frame : undefined
    },
  }
}
