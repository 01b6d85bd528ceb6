import type { JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { formatCount, formatMoment, formatMs } from '@kickscope/kit/format'
import { Card, Stat } from '../../ui/Card'
import { ScopeBadge } from '../../ui/ScopeBadge'
import { hrefTo } from '../../lib/location'

export function MetricsCard(): JSX.Element {
  const { state } = useDashboard().store
  return (
    <Card title="Metrics" aside={<ScopeBadge of="totals" />}>
      <dl class="grid grid-cols-3 gap-3">
        <Stat metric="requests">{formatCount(state.counters?.requestCount)}</Stat>
        <Stat
          metric="serverErrors"
          tone={Boolean(state.counters?.errorCount) && 'bad'}
          href={Boolean(state.counters?.errorCount) && hrefTo('requests', { status: '5xx' })}
        >
          {formatCount(state.counters?.errorCount)}
        </Stat>
        <Stat
          metric="clientErrors"
          tone={Boolean(state.counters?.clientErrorCount) && 'warn'}
          href={Boolean(state.counters?.clientErrorCount) && hrefTo('requests', { status: '4xx' })}
        >
          {formatCount(state.counters?.clientErrorCount)}
        </Stat>
      </dl>
      <dl class="grid grid-cols-3 gap-3 border-t pt-3">
        <Stat metric="startedAt" small>
          {formatMoment(state.counters && Date.parse(state.counters.startedAt))}
        </Stat>
        <Stat metric="p50" small>
          {formatMs(state.latency?.p50)}
        </Stat>
        <Stat metric="p95" small>
          {formatMs(state.latency?.p95)}
        </Stat>
      </dl>
    </Card>
  )
}
