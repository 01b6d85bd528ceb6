import type { InstanceInfo } from '@kickscope/kit'
import { formatBytes, formatCount, formatMoment, formatMs, UNKNOWN } from '@kickscope/kit/format'
import { For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import type { MetricId } from '../../metric-defs'
import { Badge } from '../../ui/Badge'
import { Empty } from '../../ui/Empty'
import { MetricLabel } from '../../ui/Info'
import { Loaded } from '../../ui/Loaded'
import { PagedTable } from '../../ui/PagedTable'
import { instancesData } from './data'

const COLUMNS: [MetricId, (instance: InstanceInfo) => string][] = [
  ['startedAt', ({ startedAt }) => formatMoment(Date.parse(startedAt))],
  ['requests', ({ requests }) => formatCount(requests)],
  ['serverErrors', ({ serverErrors }) => formatCount(serverErrors)],
  ['heap', ({ memory }) => formatBytes(memory.heapUsed)],
  ['loopP99', ({ eventLoop }) => formatMs(eventLoop?.p99)],
  ['longestBlock', ({ eventLoop }) => formatMs(eventLoop?.max)],
]

function Row(props: { instance: InstanceInfo }): JSX.Element {
  const { state, session } = useDashboard().store
  return (
    <tr data-pid={props.instance.pid}>
      <td>
        <span class="flex items-baseline gap-2 whitespace-nowrap">
          <span class="font-medium tabular-nums">pid {props.instance.pid}</span>
          <span class="code max-w-64 truncate text-muted">{props.instance.host}</span>
        </span>
      </td>
      <td>
        <Show when={props.instance.health} fallback={UNKNOWN}>
          {(health) => (
            <>
              <Badge tone={health().status === 'healthy' ? 'good' : 'bad'}>
                {health().status === 'healthy' ? 'Healthy' : 'Degraded'}
              </Badge>
              <For each={health().reasons}>
                {(reason) => (
                  <p class="mt-1 max-w-72 min-w-48 text-caption text-muted wrap-anywhere">{reason}</p>
                )}
              </For>
            </>
          )}
        </Show>
      </td>
      <For each={COLUMNS}>
        {([metric, read]) => (
          <td data-metric={metric} class="number">
            {read(props.instance)}
          </td>
        )}
      </For>
      <td class="h-13 w-24 text-right">
        <Show when={props.instance.id !== state.meta?.instance} fallback={<Badge tone="accent">Shown</Badge>}>
          <button
            class="button"
            aria-label={`Show pid ${props.instance.pid} on ${props.instance.host}`}
            onClick={() => session.reconnect(props.instance.id)}
          >
            Show
          </button>
        </Show>
      </td>
    </tr>
  )
}

export default function InstancesTab(): JSX.Element {
  const { store } = useDashboard()
  const head = (): JSX.Element => (
    <>
      <th>Instance</th>
      <th>
        <MetricLabel metric="status" />
      </th>
      <For each={COLUMNS}>
        {([metric]) => (
          <th class="number">
            <MetricLabel metric={metric} />
          </th>
        )}
      </For>
      <th>
        <span class="sr-only">Shown</span>
      </th>
    </>
  )
  return (
    <Show
      when={store.has('fleet')}
      fallback={
        <Empty title="No fleet is set" code="DevToolsAdapter({ fleet: redisFleet(client) })">
          With the app's Redis client, any instance lists all and adds up their requests.
        </Empty>
      }
    >
      <Loaded resource={store.resource(instancesData)}>
        {(data) => (
          <>
            <PagedTable noun="instance" rows={data().instances} pageSize={50} head={head()}>
              {(instance) => <Row instance={instance} />}
            </PagedTable>
            <p class="text-caption text-muted">
              {store.state.fleet?.merged && 'Request totals and latencies cover the whole fleet. '} Charts,
              requests, findings, memory, profiles and snapshots come from the instance that is shown.
            </p>
          </>
        )}
      </Loaded>
    </Show>
  )
}
