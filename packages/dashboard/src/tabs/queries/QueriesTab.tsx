import type { QueriesResponse, QueryGroup } from '@kickscope/kit'
import { formatCount, formatMs } from '@kickscope/kit/format'
import { For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { hrefTo } from '../../lib/location'
import { matchesQuery } from '../../lib/search'
import { createStableOrder } from '../../lib/stable-order'
import { shortenSql, statementKey } from '../../lib/statement'
import { Empty, Notice } from '../../ui/Empty'
import { Pills, SearchBox, Toolbar } from '../../ui/Filters'
import { Loaded } from '../../ui/Loaded'
import { PagedTable } from '../../ui/PagedTable'
import { shortLocation, SourceLink } from '../../ui/SourceLink'
import { Drivers, RecordingNote } from '../requests/RecordingNote'
import { queriesData } from './data'
import { RouteLink } from '../../ui/RouteName'

const SHOWN_ROUTES = 3
const ORDERS: Record<string, keyof QueryGroup & ('totalMs' | 'count' | 'p95' | 'errors')> = {
  'total time': 'totalMs',
  count: 'count',
  p95: 'p95',
  errors: 'errors',
}

function Row(props: { query: QueryGroup }): JSX.Element {
  return (
    <tr>
      <td>
        <a
          href={hrefTo('requests', { query: statementKey(props.query.statement) })}
          title={`Show the requests that ran ${props.query.statement}`}
          class="code line-clamp-3 rounded-sm wrap-anywhere hover:underline"
        >
          {shortenSql(props.query.statement)}
        </a>
        <span class="mt-1 flex flex-wrap gap-x-4 font-mono text-caption leading-6 text-muted">
          <Show when={props.query.source}>
            {(source) => <SourceLink source={source()}>{shortLocation(source())}</SourceLink>}
          </Show>
          <For each={props.query.routes.slice(0, SHOWN_ROUTES)} fallback="outside requests">
            {(key) => (
              <RouteLink routeKey={key}>
                <span class="wrap-anywhere">{key}</span>
              </RouteLink>
            )}
          </For>
          {props.query.routes.length > SHOWN_ROUTES && `and ${props.query.routes.length - SHOWN_ROUTES} more`}
        </span>
      </td>
      <td class="number">{formatCount(props.query.count)}</td>
      <td class={`number ${props.query.errors > 0 ? 'font-medium text-bad' : 'text-muted'}`}>
        {formatCount(props.query.errors)}
      </td>
      <td class="number">{formatMs(props.query.totalMs)}</td>
      <td class="number">{formatMs(props.query.p95)}</td>
      <td class="number">{formatMs(props.query.maxMs)}</td>
    </tr>
  )
}

function QueryList(props: { data: QueriesResponse }): JSX.Element {
  const { location } = useDashboard()
  let body: HTMLElement | undefined
  const order = createStableOrder({
    element: () => body,
    intent: () => ['q', 'sort'].map(location.param).join(),
    keys() {
      const by = Object.entries(ORDERS).find(([name]) => name === location.param('sort'))?.[1] ?? 'totalMs'
      return props.data.queries
        .filter(({ statement, routes }) => matchesQuery(location.param('q'), statement, ...routes))
        .sort((a, b) => (b[by] ?? 0) - (a[by] ?? 0))
        .map(({ id }) => String(id))
    },
  })

  return (
    <>
      <Toolbar>
        <SearchBox label="Search queries" />
        <Pills label="Order" param="sort" options={Object.keys(ORDERS)} />
        <span class="ml-auto">
          <Drivers drivers={props.data.drivers} />
        </span>
      </Toolbar>
      <RecordingNote state={props.data} />
      {props.data.truncated && <Notice>The statements that ran least recently have been dropped.</Notice>}
      <Show
        when={props.data.queries.length > 0}
        fallback={
          <Empty title="No queries yet" code="await pool.query('select 1')">
            Statements of pg, postgres.js, mysql2, better-sqlite3 and mongodb appear here, also through an
            ORM.
          </Empty>
        }
      >
        <PagedTable
          noun="statement"
          rows={order.keys()}
          order={order}
          pageSize={25}
          class="min-w-3xl table-fixed"
          bodyRef={(element) => (body = element)}
          head={
            <>
              <th>Statement</th>
              <For each={['Count', 'Errors', 'Total', 'p95', 'Max']}>
                {(name) => <th class="number w-24">{name}</th>}
              </For>
            </>
          }
        >
          {(id) => (
            <Show when={props.data.queries.find((query) => String(query.id) === id)}>
              {(query) => <Row query={query()} />}
            </Show>
          )}
        </PagedTable>
      </Show>
    </>
  )
}

export default function QueriesTab(): JSX.Element {
  return (
    <Loaded resource={useDashboard().store.resource(queriesData)}>
      {(data) => <QueryList data={data()} />}
    </Loaded>
  )
}
