import type { ErrorGroup } from '@kickscope/kit'
import { errorTitle, formatCount } from '@kickscope/kit/format'
import { createMemo, createSignal, Index, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { Badge } from '../../ui/Badge'
import { Card } from '../../ui/Card'

const SHOWN_GROUPS = 4

export function ErrorGroups(props: { groups: ErrorGroup[] }): JSX.Element {
  const { location } = useDashboard()
  const [showAll, setShowAll] = createSignal(false)
  const shown = createMemo(() =>
    props.groups.toSorted((a, b) => b.count - a.count).slice(0, showAll() ? undefined : SHOWN_GROUPS),
  )
  const toggle = (
    <Show when={props.groups.length > SHOWN_GROUPS}>
      <button class="link py-1 text-caption" onClick={() => setShowAll(!showAll())}>
        {showAll() ? 'Show fewer' : `Show all ${formatCount(props.groups.length)}`}
      </button>
    </Show>
  )
  return (
    <Card metric="errorGroups" aside={toggle}>
      <div class="-mx-2">
        <Index each={shown()}>
          {(group) => (
            <a
              class="flex w-full items-baseline gap-3 rounded-lg px-2 py-1 text-left hover:bg-sunken"
              href={location.hrefWith({ id: group().lastId })}
            >
              <Badge tone="bad" class="shrink-0 tabular-nums">
                {formatCount(group().count)}×
              </Badge>
              <span class="min-w-0 truncate">
                <b class="font-medium">{errorTitle(group())}:</b> {group().message}
              </span>
              <span class="code ml-auto shrink-0 text-muted max-md:hidden">{group().routeKey}</span>
            </a>
          )}
        </Index>
      </div>
    </Card>
  )
}
