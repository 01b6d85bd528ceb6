import type { Change } from '@kickscope/kit'

import { createSignal, For, Show, untrack, type JSX } from 'solid-js'
import { useDashboard } from '../../context'

import { Badge } from '../../ui/Badge'
import { Card } from '../../ui/Card'
import { Notice } from '../../ui/Empty'

import { RouteLink, RouteName } from '../../ui/RouteName'

import { CrashCard } from './CrashCard'

const SHOWN = 6
/** Each response makes the app read its run files, so it is requested less often above this many new calls. */
const BUSY_CALLS = 100
const BUSY_DELAY_MS = 10_000

function useChanges(calls: () => number | undefined): () => Change[] {
  const { store } = useDashboard()
  let seen: number | undefined
  let isBusy = false
  const response = store
    .viewResource({
      async load(client) {
        const now = untrack(calls)
        isBusy = now !== undefined && seen !== undefined && now - seen > BUSY_CALLS
        seen = now
        return store.has('history') ? client.get('/changes') : { changes: [] }
      },
      reloadOn: calls,
      reloadDelayMs: () => (isBusy ? BUSY_DELAY_MS : undefined),
    })
    .use()
  return () => response.data()?.changes ?? []
}

function ChangeRow(props: { change: Change }): JSX.Element {
  const isBetter = (): boolean => !props.change.worse && !['route', 'provider'].includes(props.change.kind)
  return (
    <li class="flex items-center justify-between gap-4 py-1">
      <span class="min-w-0 truncate">
        <Show
          when={props.change.kind !== 'provider'}
          fallback={<span class="code">{props.change.subject}</span>}
        >
          <RouteLink routeKey={props.change.subject}>
            <RouteName routeKey={props.change.subject} />
          </RouteLink>
        </Show>
      </span>
      <Badge tone={props.change.worse ? 'bad' : isBetter() ? 'good' : 'neutral'} class="shrink-0">
        {props.change.kind === 'provider' && 'provider '}
        {props.change.text}
      </Badge>
    </li>
  )
}

export default function SinceRestart(): JSX.Element {
  const { store } = useDashboard()

  const changes = useChanges(() => store.state.counters?.requestCount)
  const [all, setAll] = createSignal(false)
  return (
    <>
      <CrashCard />
      <Show when={changes().length > 0}>
        <Card
          metric="changes"
          aside={
            <Show when={changes().length > SHOWN}>
              <button class="link text-caption" onClick={() => setAll(!all())}>
                {all() ? 'Fewer' : `All ${changes().length}`}
              </button>
            </Show>
          }
        >
          <ul>
            <For each={all() ? changes() : changes().slice(0, SHOWN)}>
              {(change) => <ChangeRow change={change} />}
            </For>
          </ul>
        </Card>
      </Show>
    </>
  )
}

/** `calls` is how often the route has run. The changes reload when it grows. */
export function RouteChanges(props: { routeKey: string; calls: number | undefined }): JSX.Element {
  const changes = useChanges(() => props.calls)
  const own = (): Change[] =>
    changes().filter(({ kind, subject }) => kind !== 'provider' && subject === props.routeKey)
  return (
    <Show when={own().length > 0}>
      <Notice tone={own().some(({ worse }) => worse) ? 'bad' : 'info'}>
        Since the restart:{' '}
        {own()
          .map(({ text }) => text)
          .join('; ')}
        .
      </Notice>
    </Show>
  )
}
