import type { RouteInfo } from '@kickscope/kit'
import { createMemo, For, Match, Show, Switch, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { keyOf, UNKNOWN } from '@kickscope/kit/format'
import { matchesQuery } from '../../lib/search'
import { Badge } from '../../ui/Badge'
import { Empty, Notice } from '../../ui/Empty'
import { KindPills, Pills, SearchBox, Toolbar } from '../../ui/Filters'
import { MetricLabel } from '../../ui/Info'
import { Loaded } from '../../ui/Loaded'
import { PagedTable } from '../../ui/PagedTable'
import { MethodBadge, Path, RequestsLink } from '../../ui/RouteName'
import { SourceLink } from '../../ui/SourceLink'
import { operationsData, routesData } from './data'
import { OperationTable } from './OperationTable'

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
          <td class="code" classList={{ 'text-muted': !route.handler }}>
            <SourceLink source={route.source}>{route.handler || UNKNOWN}</SourceLink>
          </td>
          <td>
            <span class="flex flex-wrap gap-1">
              <For each={route.middleware} fallback={<span class="text-muted">{UNKNOWN}</span>}>
                {(name, index) => (
                  <Badge>
                    <SourceLink source={route.middlewareSources?.[index()] ?? undefined}>{name}</SourceLink>
                  </Badge>
                )}
              </For>
            </span>
          </td>
        </tr>
      )}
    </PagedTable>
  )
}

export default function RoutesTab(): JSX.Element {
  const { store, location } = useDashboard()
  const operations = store.slot(operationsData).use()
  const kinds = (): string[] => operations.data()?.map(({ kind }) => kind) ?? []
  return (
    <Loaded slot={store.slot(routesData)}>
      {(data) => (
        <>
          <For each={data().warnings}>{(warning) => <Notice>{warning}</Notice>}</For>
          <Show when={data().routes.length + kinds().length > 0}>
            <Toolbar>
              <SearchBox label="Search routes" />
              <KindPills kinds={kinds()} />
              <Show when={!location.param('kind')}>
                <Pills
                  label="Method"
                  param="method"
                  options={['ALL', 'GET', 'POST', 'PUT', 'DELETE', 'PATCH']}
                />
              </Show>
            </Toolbar>
          </Show>
          <Switch
            fallback={
              <Empty title="No routes yet" code="app.get('/hello', handler)">
                A route appears here as soon as the app defines it.
              </Empty>
            }
          >
            <Match when={location.param('kind')}>
              <OperationTable operations={operations.data() ?? []} />
            </Match>
            <Match when={data().routes.length > 0}>
              <RouteTable routes={data().routes} />
            </Match>
          </Switch>
        </>
      )}
    </Loaded>
  )
}
