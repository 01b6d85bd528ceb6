import type { RouteLatency, RouteLatencyMap } from '@kickscope/kit'
import ArrowDown from 'lucide-solid/icons/arrow-down'
import { For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { formatCount, formatMs } from '@kickscope/kit/format'
import { ROUTE_STATS, sortedKeys, splitKey, type RouteStat } from '../../lib/route-stats'
import { matchesQuery } from '../../lib/search'
import { createStableOrder } from '../../lib/stable-order'
import { METRIC_DEFS, type MetricId } from '../../metric-defs'
import { Badge } from '../../ui/Badge'
import { Empty } from '../../ui/Empty'
import { KindPills, SearchBox, Toolbar } from '../../ui/Filters'
import { Info } from '../../ui/Info'
import { Loading } from '../../ui/Loaded'
import { PagedTable } from '../../ui/PagedTable'
import { RouteLink, RouteName } from '../../ui/RouteName'
import { operationStatsData } from './data'
import { ModelsCard } from './ModelsCard'
import { hrefTo } from '../../lib/location'

type SortKey = RouteStat | 'route'

const COLUMNS: { stat: RouteStat; format(value: number): string; alarm?: string }[] = [
  { stat: 'count', format: formatCount },
  { stat: 'serverErrors', format: formatCount, alarm: 'font-medium text-bad' },
  { stat: 'clientErrors', format: formatCount, alarm: 'font-medium text-warn' },
  ...(['avg', 'p50', 'p95', 'p99', 'max'] as const).map((stat) => ({ stat, format: formatMs })),
]

const OPERATION_COLUMNS = COLUMNS.filter(({ stat }) => stat !== 'clientErrors')

function Row(props: { routeKey: string; route: RouteLatency; columns: typeof COLUMNS }): JSX.Element {
  return (
    <tr data-route={props.routeKey}>
      <td class="min-w-64">
        <span class="flex items-center gap-2">
          <RouteLink routeKey={props.routeKey}>
            <RouteName routeKey={props.routeKey} />
          </RouteLink>
          <Show when={props.route.streaming}>
            <Badge>stream</Badge>
          </Show>
        </span>
      </td>
      <For each={props.columns}>
        {({ stat, format, alarm }) => {
          const value = (): number => ROUTE_STATS[stat](props.route)
          return (
            <td data-metric={stat} class={`number ${alarm ? (value() > 0 ? alarm : 'text-muted') : ''}`}>
              <Show when={alarm && value() > 0} fallback={format(value())}>
                <a
                  class="inline-block min-w-6 rounded-sm underline decoration-current/30 underline-offset-4"
                  href={hrefTo('requests', {
                    route: props.routeKey,
                    status: stat === 'clientErrors' ? '4xx' : 'failed',
                  })}
                >
                  {format(value())}
                </a>
              </Show>
            </td>
          )
        }}
      </For>
    </tr>
  )
}

export default function MetricsTab(): JSX.Element {
  const { store, location } = useDashboard()
  const { state } = store
  const resource = store.resource(operationStatsData).use()
  const operations = (): RouteLatencyMap => resource.data() ?? {}
  const kind = (): string => location.param('kind')
  const stats = (): RouteLatencyMap => (kind() ? operations() : state.routeLatency)
  const columns = (): typeof COLUMNS => (kind() ? OPERATION_COLUMNS : COLUMNS)
  const metricOf = (stat: RouteStat): MetricId =>
    kind() && stat === 'serverErrors' ? 'operationErrors' : stat
  const sort = (): SortKey =>
    (['route', ...Object.keys(ROUTE_STATS)] as SortKey[]).find((key) => key === location.param('sort')) ??
    'count'
  const reversed = (): boolean => location.param('reverse') !== ''
  let body: HTMLElement | undefined
  const order = createStableOrder({
    element: () => body,
    intent: () => [kind(), sort(), reversed(), location.param('q')].join(),
    keys() {
      const found = sortedKeys(stats(), sort()).filter(
        (key) => (!kind() || splitKey(key).method === kind()) && matchesQuery(location.param('q'), key),
      )
      return reversed() ? found.reverse() : found
    },
  })

  function SortHeader(props: { by: SortKey }): JSX.Element {
    const active = (): boolean => sort() === props.by
    const ascending = (): boolean => reversed() !== (props.by === 'route')
    const isNumeric = props.by !== 'route'
    return (
      <th
        classList={{ 'number xl:w-26': isNumeric }}
        aria-sort={active() ? (ascending() ? 'ascending' : 'descending') : undefined}
      >
        <span class="inline-flex items-center" classList={{ '-mr-1.5': isNumeric }}>
          <button
            class="inline-flex h-6 items-center gap-1 rounded-sm hover:text-ink"
            classList={{ 'text-ink': active(), 'flex-row-reverse': !isNumeric }}
            onClick={() =>
              location.update({ sort: props.by, reverse: active() && !reversed() ? '1' : '', page: '' })
            }
          >
            <ArrowDown size={12} classList={{ invisible: !active(), 'rotate-180': ascending() }} />
            {props.by === 'route' ? (kind() ? 'Operation' : 'Route') : METRIC_DEFS[metricOf(props.by)].label}
          </button>
          {props.by !== 'route' && <Info metric={metricOf(props.by)} />}
        </span>
      </th>
    )
  }

  return (
    <Show
      when={kind() || Object.keys(state.routeLatency).length + Object.keys(operations()).length > 0}
      fallback={
        <Show when={state.counters} fallback={<Loading />}>
          <Empty title="No requests yet" code={`curl ${window.location.origin}/`}>
            A route gets its row with its first request.
          </Empty>
        </Show>
      }
    >
      <Toolbar>
        <SearchBox label="Search routes" />
        <KindPills kinds={Object.keys(operations()).map((key) => splitKey(key).method)} />
      </Toolbar>
      <PagedTable
        noun={kind() ? 'operation' : 'route'}
        rows={order.keys()}
        order={order}
        pageSize={50}
        bodyRef={(element) => (body = element)}
        head={
          <For each={['route' as const, ...columns().map(({ stat }) => stat)]}>
            {(by) => <SortHeader by={by} />}
          </For>
        }
      >
        {(key) => (
          <Show when={stats()[key]}>
            {(route) => <Row routeKey={key} route={route()} columns={columns()} />}
          </Show>
        )}
      </PagedTable>
      <ModelsCard />
    </Show>
  )
}
