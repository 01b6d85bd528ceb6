import type { RequestSummary, RouteLatency } from '@kickscope/kit'
import { formatCount, formatMs, isOperationKey, operationKey } from '@kickscope/kit/format'
import ArrowLeft from 'lucide-solid/icons/arrow-left'
import { createMemo, For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../../context'
import { hrefTo } from '../../../lib/location'
import { ROUTE_STATS, splitKey } from '../../../lib/route-stats'
import { draftOfRoute } from '../../../send/draft'
import { SendButton } from '../../../send/SendButton'
import { Stat } from '../../../ui/Card'
import { ScopeBadge } from '../../../ui/ScopeBadge'
import { Empty, Notice } from '../../../ui/Empty'
import { Loaded } from '../../../ui/Loaded'
import { RouteName } from '../../../ui/RouteName'
import { findingsData } from '../../findings/data'
import { FindingSource } from '../../findings/FindingsCard'
import { operationStatsData } from '../../metrics/data'
import { queriesData } from '../../queries/data'
import { requestsData } from '../../requests/data'
import { operationsData, routesData } from '../data'
import { Code, type RouteDefinition } from './Code'
import { Distribution, Statuses, TimeParts } from './Bars'
import { Entries, Errors, Statements } from './Lists'
import { RouteChanges } from '../../runs/SinceRestart'

function Summary(props: { routeKey: string; stats: RouteLatency | undefined }): JSX.Element {
  const isOperation = isOperationKey(props.routeKey)
  const toRequests = (count: number | undefined, status: string): string | false =>
    Boolean(count) && hrefTo('requests', { route: props.routeKey, status })
  return (
    <dl class="card grid grid-cols-3 gap-3 p-4 md:auto-cols-fr md:grid-flow-col md:grid-cols-none">
      <Stat metric="count" href={toRequests(props.stats?.count, '')}>
        {formatCount(props.stats?.count ?? 0)}
      </Stat>
      <Stat
        metric={isOperation ? 'operationErrors' : 'serverErrors'}
        tone={Boolean(props.stats?.serverErrors) && 'bad'}
        href={toRequests(props.stats?.serverErrors, 'failed')}
      >
        {formatCount(props.stats?.serverErrors ?? 0)}
      </Stat>
      <Show when={!isOperation}>
        <Stat
          metric="clientErrors"
          tone={Boolean(props.stats?.clientErrors) && 'warn'}
          href={toRequests(props.stats?.clientErrors, '4xx')}
        >
          {formatCount(props.stats?.clientErrors ?? 0)}
        </Stat>
      </Show>
      <For each={['p50', 'p95', 'p99', 'max'] as const}>
        {(stat) => <Stat metric={stat}>{formatMs(props.stats && ROUTE_STATS[stat](props.stats))}</Stat>}
      </For>
    </dl>
  )
}

/** An operation inside a request has its own duration and outcome, so it is listed with those. */
function runsOf(entry: RequestSummary, key: string): RequestSummary[] {
  if (entry.routeKey === key) return [entry]
  const run = entry.operations?.find((each) => operationKey(each) === key)
  if (run?.durationMs === undefined) return []
  const { kind, durationMs, failed } = run
  const queries = entry.operations?.length === 1 ? {} : { queryCount: undefined, queryIds: undefined }
  return [{ ...entry, ...queries, kind, durationMs, status: 0, error: failed && entry.error }]
}

export default function RoutePage(props: { routeKey: string }): JSX.Element {
  const { store, location } = useDashboard()
  const key = props.routeKey
  const isOperation = isOperationKey(key)
  const listing = isOperation ? store.resource(operationsData).use().data : undefined
  const routes = isOperation ? undefined : store.resource(routesData).use()
  const operationStats = store.resource(operationStatsData).use()
  const requests = store.resource(requestsData).use()
  const queries = store.resource(queriesData).use()
  const findings = store.resource(findingsData).use()
  const stats = (): RouteLatency | undefined =>
    (isOperation ? operationStats.data() : store.state.routeLatency)?.[key]
  const details = store.viewResource({
    load: (client) => client.route(key),
    reloadOn: () => stats()?.count,
  })

  const defined = (): RouteDefinition | undefined =>
    listing?.()?.find(({ id }) => id === key) ?? routes?.data()?.routes.find(({ id }) => id === key)
  const entries = createMemo(() => requests.data()?.requests.flatMap((entry) => runsOf(entry, key)) ?? [])
  const isListLoaded = (): boolean => Boolean(listing?.() ?? routes?.data())
  const isUnknown = (): boolean => isListLoaded() && !defined() && !stats() && entries().length === 0
  const statements = createMemo(() => {
    const ids = new Set(entries().flatMap(({ queryIds = [] }) => queryIds))
    return queries.data()?.queries.filter((query) => ids.has(query.id) || query.routes.includes(key)) ?? []
  })

  return (
    <>
      <div class="flex flex-wrap items-center gap-3">
        <a
          class="button button-icon"
          aria-label="All routes"
          href={location.hrefWith({ route: '', kind: isOperation ? splitKey(key).method : '' })}
        >
          <ArrowLeft size={16} />
        </a>
        <h2 class="mr-auto min-w-0 font-semibold [&_.code]:text-title">
          <RouteName routeKey={key} />
        </h2>
        <ScopeBadge of="totals" />
        <Show when={/^(?!WS )[A-Z-]+ \//.test(key)}>
          <SendButton draft={draftOfRoute(splitKey(key))} />
        </Show>
      </div>
      <For each={findings.data()?.findings.filter(({ routeKey }) => routeKey === key)}>
        {(finding) => (
          <Notice>
            {finding.message} <span class="text-muted">{finding.fix}</span>{' '}
            <FindingSource finding={finding} />
          </Notice>
        )}
      </For>
      <RouteChanges routeKey={key} calls={stats()?.count} />
      <Show
        when={!isUnknown()}
        fallback={
          <Empty title={isOperation ? 'No such operation' : 'No such route'}>
            The running app does not list it, and has had no call for it.
          </Empty>
        }
      >
        <Summary routeKey={key} stats={stats()} />
        <Errors entries={entries()} />
        <Loaded resource={details}>
          {(data) => (
            <div class="grid gap-4 lg:grid-cols-3">
              <Distribution buckets={data().buckets} />
              <TimeParts time={data().time} />
              <Statuses details={data()} />
            </div>
          )}
        </Loaded>
        <div class="grid gap-4 lg:grid-cols-2">
          <Entries
            title="Slowest"
            entries={entries().toSorted((a, b) => b.durationMs - a.durationMs)}
            aside={<ScopeBadge of="process" />}
          />
          <Entries
            title="Latest"
            entries={entries()}
            aside={
              <a class="link text-caption" href={hrefTo('requests', { route: key })}>
                Show all
              </a>
            }
          />
        </div>
        <Statements queries={statements()} tally={requests.data()?.queriesByRoute[key]} />
        <Show when={defined()}>{(code) => <Code of={code()} />}</Show>
      </Show>
    </>
  )
}
