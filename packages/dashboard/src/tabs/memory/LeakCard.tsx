import type { AllocationsResponse } from '@kickscope/kit'
import { formatBytes } from '@kickscope/kit/format'
import { For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { Card } from '../../ui/Card'
import { Notice } from '../../ui/Empty'
import { shortLocation, SourceLink } from '../../ui/SourceLink'

const SECONDS = 15
const SHOWN_SITES = 10

function Sites(props: { result: AllocationsResponse }): JSX.Element {
  const largest = (): number => props.result.sites[0]?.bytes ?? 1
  return (
    <>
      <ol aria-label="Functions by the memory that they keep" class="flex flex-col gap-1 empty:hidden">
        <For each={props.result.sites.slice(0, SHOWN_SITES)}>
          {({ name, bytes, source }) => (
            <li class="grid grid-cols-[minmax(0,2fr)_1fr_5rem] items-center gap-3">
              <span class="code flex flex-wrap items-baseline gap-x-3 wrap-anywhere">
                {name}{' '}
                <span class="py-0.5 text-muted">
                  <SourceLink source={source}>{shortLocation(source)}</SourceLink>
                </span>
              </span>
              <span class="h-1.5 rounded-full bg-sunken">
                <span
                  class="block h-full rounded-full bg-accent"
                  style={{ width: `max(6px, ${(bytes / largest()) * 100}%)` }}
                />
              </span>
              <span class="text-right font-medium tabular-nums">{formatBytes(bytes)}</span>
            </li>
          )}
        </For>
      </ol>
      <p class="text-caption text-muted">
        {props.result.sites.length === 0 && 'None of your functions kept any memory in that time. '}
        Libraries and Node kept {formatBytes(props.result.otherBytes)} more by themselves. All sizes are
        estimated from samples.
      </p>
    </>
  )
}

export function LeakCard(): JSX.Element {
  const { store } = useDashboard()
  const action = store.action<AllocationsResponse>('allocations')
  const find = (): Promise<void> =>
    action.run(async (signal) =>
      (await store.session.client().post(`/memory/allocations?seconds=${SECONDS}`, signal)).json(),
    )
  const button = (
    <button class="button" onClick={() => (action.running() ? action.cancel() : find())}>
      {action.running() ? 'Cancel' : 'Find the leak'}
    </button>
  )
  return (
    <Card metric="allocations" aside={button}>
      <p role="status" class="text-muted empty:hidden">
        {action.running()
          ? `Sampling for ${SECONDS} seconds. Do now what makes the memory grow.`
          : !action.result() && 'See which of your functions allocate memory that is never freed.'}
      </p>
      <Show when={action.error()}>{(error) => <Notice tone="bad">{error().message}</Notice>}</Show>
      <Show when={!action.running() && action.result()}>{(result) => <Sites result={result()} />}</Show>
    </Card>
  )
}
