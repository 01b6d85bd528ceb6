import { plural } from '@kickscope/kit/format'
import Server from 'lucide-solid/icons/server'
import { Show, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import { Badge } from './Badge'

/** `totals` are merged across a fleet where possible. Everything else comes from one process. */
export type StatsScope = 'totals' | 'process'

/** This badge says whose stats are shown. It appears only when the app has several instances. */
export function ScopeBadge(props: { of: StatsScope }): JSX.Element {
  const { state, hasSeveralInstances } = useDashboard().store
  const all = (): number | false => props.of === 'totals' && !!state.fleet?.merged && state.fleet.instances
  return (
    <Show when={hasSeveralInstances()}>
      <Badge tone={all() ? 'accent' : 'neutral'} class="whitespace-nowrap">
        <Server size={12} />
        {all() ? `Fleet of ${plural(Number(all()), 'instance')}` : `Only pid ${state.meta?.pid}`}
      </Badge>
    </Show>
  )
}
