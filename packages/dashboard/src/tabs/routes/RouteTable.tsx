import type { RouteInfo } from '@kickscope/kit'
import { formatCount, keyOf, plural, UNKNOWN } from '@kickscope/kit/format'
import { countByName } from '@kickscope/kit/group'
import { createMemo, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { filterRoutes } from './filter'
import { createJsonMemo, reactiveRow } from '../../store/resource'
import { MetricLabel } from '../../ui/Info'
import { PagedTable } from '../../ui/PagedTable'
import { MethodBadge, Path, RouteLink } from '../../ui/RouteName'
import { SourceLink } from '../../ui/SourceLink'
import { Chain, metadataLabels } from './Chain'
import { chainOf, hasPath, rarestThatFit, sharedBy, without, type Middleware } from './chains'
import { resolveVisibleRows, type RouteRow } from './data'

/** About this many characters fit the column. The route's page shows the whole chain. */
const CHAIN_LENGTH = 50

function Row(props: { route: RouteInfo; shared: Middleware[]; uses: Map<string, number> }): JSX.Element {
  const { state } = useDashboard().store
  const own = createMemo(() => without(chainOf(props.route), hasPath(props.route) ? props.shared : []))
  const visible = createMemo(() => rarestThatFit(own(), props.uses, CHAIN_LENGTH))
  const hidden = (): Middleware[] => own().filter((link) => !visible().includes(link))
  const calls = (): number | undefined => state.routeLatency[keyOf(props.route)]?.count
  return (
    <tr class="*:py-1.5! hover:bg-sunken/50">
      <td>
        <MethodBadge method={props.route.method} />
      </td>
      <td class="truncate [&_wbr]:hidden">
        <RouteLink routeKey={keyOf(props.route)}>
          <Path path={props.route.path} />
        </RouteLink>
      </td>
      <td
        class="code truncate"
        title={[props.route.controller, props.route.handler].filter(Boolean).join('.')}
      >
        <span class="text-muted">{props.route.controller && `${props.route.controller}.`}</span>
        <SourceLink source={props.route.source}>{props.route.handler || UNKNOWN}</SourceLink>
      </td>
      <td>
        <span class="flex items-center gap-1 overflow-hidden">
          <Show when={hidden().length > 0}>
            <span
              class="shrink-0 text-caption text-muted"
              title={hidden()
                .map(({ name }) => name)
                .join('\n')}
            >
              +{hidden().length}
            </span>
          </Show>
          <Chain links={visible()} />
          <Show when={metadataLabels(props.route).join(', ')}>
            {(text) => (
              <span class="code truncate text-muted" title={text()}>
                {text()}
              </span>
            )}
          </Show>
        </span>
      </td>
      <td class="number" classList={{ 'text-muted': !calls() }}>
        {formatCount(calls() ?? 0)}
      </td>
    </tr>
  )
}

/** `routes` is raw data, without per-field tracking. */
export function RouteTable(props: { routes: RouteRow[] }): JSX.Element {
  const { store, location } = useDashboard()
  const shown = createMemo(() => filterRoutes(props.routes, location.param))
  const shared = createJsonMemo(() => sharedBy(shown()))
  const uses = createMemo(() => new Map(countByName(props.routes.flatMap(({ middleware }) => middleware))))

  return (
    <>
      <Show when={location.param('with') || location.param('without')}>
        <p role="note" class="text-caption text-muted">
          This list shows where middleware is mounted, and counts one that may skip a route both ways.
          Kickscope cannot know what the middleware's own code lets through, or what a handler checks itself.
        </p>
      </Show>
      <Show when={shared().length > 0}>
        <div role="group" aria-label="Shared middleware" class="flex flex-wrap items-center gap-1">
          <span class="mr-1 text-caption text-muted">
            All {plural(shown().filter(hasPath).length, 'route')}
            {shown().every(hasPath) ? '' : ' with a path'} run
          </span>
          <Chain links={shared()} />
        </div>
      </Show>
      <PagedTable
        noun="route"
        rows={shown()}
        pageSize={50}
        onPage={(rows) => resolveVisibleRows(store, rows)}
        class="min-w-4xl table-fixed"
        head={
          <>
            <th class="w-22">Method</th>
            <th>Path</th>
            <th class="w-1/5">Handler</th>
            <th class="w-[34%]">
              <MetricLabel metric="middleware" />
            </th>
            <th class="number w-20">Calls</th>
          </>
        }
      >
        {(route) => <Row route={reactiveRow(route)} shared={shared()} uses={uses()} />}
      </PagedTable>
    </>
  )
}
