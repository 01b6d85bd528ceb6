import { plural } from '@kickscope/kit/format'
import Server from 'lucide-solid/icons/server'
import { Show, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import { Badge } from './Badge'

/** `totals` are merged where a fleet allows it; the rest is always of one process. */
export type Covers = 'totals' | 'process'

/** Says whose figures these are. It shows only where the app has several instances. */
export function Coverage(props: { of: Covers }): JSX.Element {
  const { state, hasSiblings } = useDashboard().store
  const all = (): number | false => props.of === 'totals' && !!state.fleet?.merged && state.fleet.instances
  return (
    <Show when={hasSiblings()}>
      <Badge tone={all() ? 'accent' : 'neutral'} class="whitespace-nowrap">
        <Server size={12} />
        {all() ? `Fleet of ${plural(Number(all()), 'instance')}` : `Only pid ${state.meta?.pid}`}
      </Badge>
    </Show>
  )
}
