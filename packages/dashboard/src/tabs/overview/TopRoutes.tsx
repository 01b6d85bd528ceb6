import type { RouteLatency } from '@kickscope/kit'
import { createMemo, For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { formatCount, formatMs } from '@kickscope/kit/format'
import { hrefTo } from '../../lib/location'
import { ROUTE_STATS, sortedKeys, type RouteStat } from '../../lib/route-stats'
import { createStableOrder } from '../../lib/stable-order'
import type { MetricId } from '../../metric-defs'
import { TEXT_TONES, type Tone } from '../../ui/Badge'
import { Card } from '../../ui/Card'
import { RouteName } from '../../ui/RouteName'
import { ScopeBadge } from '../../ui/ScopeBadge'
import { operationStatsData } from '../metrics/data'

const SHOWN = 5

interface RankingProps {
  metric: MetricId
  by: RouteStat
  tone: Tone
  include(route: RouteLatency): boolean
  label(route: RouteLatency): string
  /** This gives the value of a full bar. The default is the highest value shown. */
  whole?(route: RouteLatency): number
  empty: string
}

function Ranking(props: RankingProps): JSX.Element {
  const { store } = useDashboard()
  const operations = store.resource(operationStatsData).use()
  const stats = createMemo(() => ({ ...store.state.routeLatency, ...operations.data() }))
  let list: HTMLOListElement | undefined
  const order = createStableOrder({
    element: () => list,
    keys: () => sortedKeys(stats(), props.by).filter((key) => props.include(stats()[key]!)),
  })
  const keys = (): string[] => order.keys().slice(0, SHOWN)
  const valueOf = (key: string): number => (stats()[key] ? ROUTE_STATS[props.by](stats()[key]!) : 0)
  const share = (key: string): number =>
    valueOf(key) / ((stats()[key] && props.whole?.(stats()[key]!)) ?? Math.max(...keys().map(valueOf)))

  return (
    <Card
      metric={props.metric}
      aside={
        <>
          <ScopeBadge of="totals" />
          <a class="link text-caption" href={hrefTo('metrics', { sort: props.by })}>
            All routes
          </a>
        </>
      }
    >
      <Show
        when={keys().length > 0}
        fallback={
          <p class="my-auto py-6 text-center text-muted">{store.state.counters ? props.empty : 'Loading…'}</p>
        }
      >
        <ol ref={list} class="-mx-2">
          <For each={keys()}>
            {(key) => (
              <li>
                <a
                  href={hrefTo('routes', { route: key })}
                  class="flex items-center gap-3 rounded-lg px-2 py-1.5 hover:bg-sunken"
                >
                  <RouteName routeKey={key} />
                  <span class="ml-auto h-1.5 w-20 shrink-0 rounded-full bg-sunken max-sm:hidden">
                    <span
                      class={`block h-full min-w-1.5 rounded-full bg-current ${TEXT_TONES[props.tone]}`}
                      style={{ width: `${share(key) * 100}%` }}
                    />
                  </span>
                  <span class="shrink-0 text-right font-medium tabular-nums max-sm:ml-auto sm:min-w-20">
                    {stats()[key] && props.label(stats()[key]!)}
                  </span>
                </a>
              </li>
            )}
          </For>
        </ol>
      </Show>
    </Card>
  )
}

export function TopRoutes(): JSX.Element {
  return (
    <div class="grid gap-4 lg:grid-cols-2">
      <Ranking
        metric="slowestRoutes"
        by="p95"
        tone="accent"
        include={(route) => !route.streaming}
        label={(route) => formatMs(route.p95)}
        empty="No requests yet."
      />
      <Ranking
        metric="failingRoutes"
        by="serverErrors"
        tone="bad"
        include={(route) => route.serverErrors > 0}
        label={(route) => `${formatCount(route.serverErrors)} of ${formatCount(route.count)}`}
        whole={(route) => route.count}
        empty="No route has answered with a 5xx."
      />
    </div>
  )
}
