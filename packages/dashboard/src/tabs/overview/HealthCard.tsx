import type { HealthStatus } from '@kickscope/kit'
import { For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { formatDuration, formatPercent } from '@kickscope/kit/format'
import { Badge } from '../../ui/Badge'
import { Card, Stat } from '../../ui/Card'
import { Notice } from '../../ui/Empty'
import { ScopeBadge } from '../../ui/ScopeBadge'

const STYLES = {
  healthy: { label: 'Healthy', tone: 'good' },
  degraded: { label: 'Degraded', tone: 'bad' },
  unknown: { label: 'Unknown', tone: 'neutral' },
} as const

export function HealthCard(): JSX.Element {
  const { state, isAnswering } = useDashboard().store
  // An app that does not answer has an unknown status, whatever it last reported.
  const status = (): HealthStatus | 'unknown' =>
    isAnswering() ? (state.health?.status ?? 'unknown') : 'unknown'

  return (
    <Card title="Health" aside={<ScopeBadge of="process" />}>
      <dl class="flex flex-wrap gap-x-5 gap-y-4 *:grow *:whitespace-nowrap">
        <Stat metric="status" tone={STYLES[status()].tone}>
          {STYLES[status()].label}
        </Stat>
        <Stat metric="uptime">
          {formatDuration(state.fleet ? state.health?.uptime : state.counters?.uptimeSeconds)}
        </Stat>
        <Stat metric="errorRate">
          {formatPercent((state.fleet ? state.health : state.counters)?.errorRate)}
        </Stat>
      </dl>
      <dl class="grid grid-cols-3 gap-3 border-t pt-3 *:first:col-span-2">
        <Stat metric="adapters" small>
          <span class="flex flex-wrap gap-1">
            <For each={Object.keys(state.health?.adapters ?? {})}>
              {(name) => (
                <Badge
                  tone={
                    ({ up: 'good', down: 'bad', running: 'neutral' } as const)[
                      state.health?.adapters[name] ?? 'running'
                    ]
                  }
                  class="wrap-anywhere"
                >
                  {name}
                  {state.health?.adapters[name] !== 'running' && ` · ${state.health?.adapters[name]}`}
                </Badge>
              )}
            </For>
          </span>
        </Stat>
        <Stat metric="recentErrorRate" small>
          {formatPercent(state.health?.recentErrorRate)}
        </Stat>
      </dl>
      <Show when={state.health?.reasons.length}>
        <Notice tone="bad">{state.health?.reasons.join('. ')}.</Notice>
      </Show>
    </Card>
  )
}
