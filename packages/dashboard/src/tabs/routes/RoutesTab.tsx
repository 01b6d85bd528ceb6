import type { RouteInfo } from '@kickscope/kit'
import { createMemo, For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { UNKNOWN } from '@kickscope/kit/format'
import { matchesQuery } from '../../lib/search'
import { Badge } from '../../ui/Badge'
import { Empty, Notice } from '../../ui/Empty'
import { Pills, SearchBox, Toolbar } from '../../ui/Filters'
import { MetricLabel } from '../../ui/Info'
import { Loaded } from '../../ui/Loaded'
import { PagedTable } from '../../ui/PagedTable'
import { MethodBadge, Path, RequestsLink } from '../../ui/RouteName'
import { SourceLink } from '../../ui/SourceLink'
import { keyOf } from '@kickscope/kit/format'
import { routesData } from './data'

function RouteTable(props: { routes: RouteInfo[] }): JSX.Element {
  const { location } = useDashboard()
  const shown = createMemo(() =>
    props.routes.filter(
      ({ method, path, controller, handler, middleware }) =>
        (method === 'ALL' || ['', method].includes(location.param('method'))) &&
        matchesQuery(location.param('q'), method, path, controller, handler, ...middleware),
    ),
  )

  return (
    <>
      <Toolbar>
        <SearchBox label="Search routes" />
        <Pills label="Method" param="method" options={['ALL', 'GET', 'POST', 'PUT', 'DELETE', 'PATCH']} />
      </Toolbar>
      <PagedTable
        noun="route"
        rows={shown()}
        pageSize={20}
        class="min-w-4xl"
        head={
          <>
            <th class="w-20">Method</th>
            <th>Path</th>
            <th>Controller</th>
            <th>Handler</th>
            <th>
              <MetricLabel metric="middleware" />
            </th>
          </>
        }
      >
        {(route) => (
          <tr>
            <td>
              <MethodBadge method={route.method} />
            </td>
            <td class="min-w-64">
              <RequestsLink routeKey={keyOf(route)}>
                <Path path={route.path} />
              </RequestsLink>
            </td>
            <td classList={{ 'text-muted': !route.controller }}>{route.controller || UNKNOWN}</td>
            <td class="code" classList={{ 'text-muted': route.handler === '(anonymous)' }}>
              <SourceLink source={route.source}>{route.handler}</SourceLink>
            </td>
            <td>
              <span class="flex flex-wrap gap-1">
                <For each={route.middleware} fallback={<span class="text-muted">{UNKNOWN}</span>}>
                  {(name) => <Badge>{name}</Badge>}
                </For>
              </span>
            </td>
          </tr>
        )}
      </PagedTable>
    </>
  )
}

export function RoutesTab(): JSX.Element {
  return (
    <Loaded slot={useDashboard().store.slot(routesData)}>
      {(data) => (
        <>
          <For each={data().warnings}>{(warning) => <Notice>{warning}</Notice>}</For>
          <Show
            when={data().routes.length > 0}
            fallback={
              <Empty title="No routes yet" code="app.get('/hello', handler)">
                A route appears here as soon as the app defines it.
              </Empty>
            }
          >
            <RouteTable routes={data().routes} />
          </Show>
        </>
      )}
    </Loaded>
  )
}
