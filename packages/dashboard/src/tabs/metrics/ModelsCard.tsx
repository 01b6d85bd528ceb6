import type { ModelsResponse, ModelTotals } from '@kickscope/kit'
import { formatCount, formatMs, plural } from '@kickscope/kit/format'
import { For, Index, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { hrefTo } from '../../lib/location'
import { Card } from '../../ui/Card'
import { RouteLink } from '../../ui/RouteName'

const POLL_MS = 2000

function Row(props: { totals: ModelTotals }): JSX.Element {
  return (
    <tr>
      <td class="code">
        <a
          href={hrefTo('requests', { id: props.totals.lastId })}
          title="Show the latest request"
          class="rounded-sm hover:underline"
        >
          {props.totals.model}
        </a>
      </td>
      <td class="code">
        <RouteLink routeKey={props.totals.routeKey}>{props.totals.routeKey}</RouteLink>
      </td>
      <td class="number">
        {formatCount(props.totals.calls)}
        <Show when={props.totals.uncounted > 0}>
          <p class="text-caption text-muted">{plural(props.totals.uncounted, 'call')} without counts</p>
        </Show>
      </td>
      <td class={`number ${props.totals.errors > 0 ? 'font-medium text-bad' : 'text-muted'}`}>
        {formatCount(props.totals.errors)}
      </td>
      <td class="number">{formatCount(props.totals.inputTokens)}</td>
      <td class="number">{formatCount(props.totals.outputTokens)}</td>
      <td class="number">{formatMs(props.totals.totalMs)}</td>
    </tr>
  )
}

function Totals(): JSX.Element {
  const totals = useDashboard()
    .store.viewResource<ModelsResponse>({
      load: (client) => client.get('/models'),
      immutable: true,
      pollMs: POLL_MS,
    })
    .use()
  return (
    <Card
      title="Model calls"
      aside={<span class="text-caption text-muted">Recorded calls of this process</span>}
    >
      <div
        role="region"
        aria-label="Table of model calls"
        tabIndex={0}
        class="-mx-4 -mb-4 overflow-x-auto rounded-b-xl"
      >
        <table class="data-table min-w-2xl">
          <thead>
            <tr>
              <th>Model</th>
              <th>Route</th>
              <For each={['Calls', 'Errors', 'Input tokens', 'Output tokens', 'Total time']}>
                {(name) => <th class="number">{name}</th>}
              </For>
            </tr>
          </thead>
          <tbody>
            <Index each={totals.data()?.models}>{(each) => <Row totals={each()} />}</Index>
          </tbody>
        </table>
      </div>
    </Card>
  )
}

/** The card appears with the app's first call to a model. */
export function ModelsCard(): JSX.Element {
  return (
    <Show when={useDashboard().store.has('models')}>
      <Totals />
    </Show>
  )
}
