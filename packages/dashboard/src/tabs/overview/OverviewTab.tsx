import { Show, type JSX } from 'solid-js'
import { lazyView } from '../../ui/lazy-view'
import { useDashboard } from '../../context'
import { HealthCard } from './HealthCard'
import { MetricsCard } from './MetricsCard'
import { TopRoutes } from './TopRoutes'
import { TrafficCharts } from './TrafficCharts'
import { WebSocketCard } from './WebSocketCard'
import { FindingsCard } from '../findings/FindingsCard'

const SinceRestart = lazyView(() => import('../runs/SinceRestart'), { quiet: true })

export function OverviewTab(): JSX.Element {
  const { store } = useDashboard()
  return (
    <>
      <div class="grid gap-4 md:grid-cols-2 xl:grid-cols-3">
        <HealthCard />
        <MetricsCard />
        <WebSocketCard />
      </div>
      <Show when={store.has('history')}>
        <SinceRestart />
      </Show>
      <FindingsCard />
      <TrafficCharts />
      <TopRoutes />
    </>
  )
}
