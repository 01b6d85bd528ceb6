import type { RunningResponse } from '@kickscope/kit'
import { formatCount, formatMs, plural } from '@kickscope/kit/format'
import { createMemo, createSignal, For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { Badge } from '../../ui/Badge'
import { Info } from '../../ui/Info'
import { MethodBadge } from '../../ui/RouteName'
import { runningData } from './data'
import { nextRows, type RunningRow } from './running-rows'
import { RunningBadge } from './StatusBadge'
import { WaitingFor } from './WaitingFor'

const SHOWN = 5

function Row(props: { row: RunningRow }): JSX.Element {
  const { location } = useDashboard()
  const isStuck = (): boolean => !props.row.endedAt && props.row.request.stuck === true
  return (
    <a
      href={location.hrefWith({ id: props.row.request.id })}
      class="grid grid-cols-[minmax(0,1fr)_auto_4rem] items-center gap-x-3 gap-y-1 px-4 py-2 -outline-offset-2 hover:bg-sunken/50 md:grid-cols-[minmax(0,2fr)_minmax(0,3fr)_5.5rem_4rem]"
      classList={{
        'shadow-[inset_3px_0_var(--color-bad)]': isStuck(),
        'text-muted': Boolean(props.row.endedAt),
      }}
    >
      <span class="flex items-center gap-2.5">
        <MethodBadge method={props.row.request.method} />{' '}
        <span class="code truncate">{props.row.request.url}</span>
      </span>
      <span
        class={`h-4 truncate text-caption max-md:order-last max-md:col-span-3 ${isStuck() ? 'text-bad' : 'text-muted'}`}
      >
        <Show when={!props.row.endedAt}>
          <WaitingFor request={props.row.request} />
        </Show>
      </span>
      <span class="flex">
        <Show when={!props.row.endedAt} fallback={<Badge>ended</Badge>}>
          <RunningBadge request={props.row.request} />
        </Show>
      </span>
      <span class="text-right tabular-nums" classList={{ 'font-medium text-bad': isStuck() }}>
        {props.row.endedAt ? '' : formatMs(props.row.request.runningMs)}
      </span>
    </a>
  )
}

/** The heading is always there and has one height, so that short requests only change its count. */
export function RunningList(): JSX.Element {
  const { store } = useDashboard()
  const resource = store.resource(runningData).use()
  // An app that does not answer may have stopped, so its last list says nothing about now.
  const response = (): RunningResponse | undefined => (store.isAnswering() ? resource.data() : undefined)
  const [showAll, setShowAll] = createSignal(false)
  const slow = createMemo<RunningRow[]>((previous) => {
    const latest = response()
    return latest ? nextRows(previous, latest, Date.now()) : []
  }, [])
  const streams = (): RunningRow[] =>
    (response()?.requests ?? []).filter(({ streaming }) => streaming).map((request) => ({ request }))
  const stuckCount = (): number => response()?.requests.filter(({ stuck }) => stuck).length ?? 0
  const rows = createMemo(() => {
    const shown = showAll() ? [...slow(), ...streams()] : slow().slice(0, SHOWN)
    return new Map(shown.map((row) => [row.request.id, row]))
  })
  const moreCount = (): number => slow().length + streams().length - rows().size

  function summary(): string {
    const { total, requests = [] } = response() ?? {}
    if (total === undefined) return store.isAnswering() ? '' : 'Unknown while the app does not answer'
    if (total === 0) return 'Nothing right now'
    if (total > requests.length)
      return `${formatCount(total)} now, of which ${formatCount(requests.length)} are listed`
    return `${formatCount(total)} now${streams().length > 0 ? `, including ${plural(streams().length, 'stream')}` : ''}`
  }

  return (
    <section
      aria-label="Running"
      class="card overflow-clip"
      classList={{ 'border-bad/50': stuckCount() > 0 }}
    >
      <div class="flex h-10 items-center gap-2.5 px-4">
        <span class="flex items-center">
          <h2 class="font-semibold">Running</h2>
          <Info metric="running" />
        </span>
        <Show when={stuckCount() > 0}>
          <Badge tone="bad" class="shrink-0">
            {formatCount(stuckCount())} stuck
          </Badge>
        </Show>
        <span class="mr-auto truncate text-muted tabular-nums">{summary()}</span>
        <Show when={showAll() || moreCount() > 0}>
          <button class="link shrink-0 py-1 text-caption" onClick={() => setShowAll(!showAll())}>
            {showAll() ? 'Show fewer' : `Show ${formatCount(moreCount())} more`}
          </button>
        </Show>
      </div>
      <Show when={rows().size > 0}>
        <ul class="divide-y border-t">
          <For each={[...rows().keys()]}>
            {(id) => (
              <li>
                <Show when={rows().get(id)}>{(row) => <Row row={row()} />}</Show>
              </li>
            )}
          </For>
        </ul>
      </Show>
    </section>
  )
}
