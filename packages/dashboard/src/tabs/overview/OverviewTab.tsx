import type { JSX } from 'solid-js'
import { HealthCard } from './HealthCard'
import { MetricsCard } from './MetricsCard'
import { TopRoutes } from './TopRoutes'
import { TrafficCharts } from './TrafficCharts'
import { WebSocketCard } from './WebSocketCard'
import { FindingsCard } from '../findings/FindingsCard'

export function OverviewTab(): JSX.Element {
  return (
    <>
      <div class="grid gap-4 md:grid-cols-2 xl:grid-cols-3">
        <HealthCard />
        <MetricsCard />
        <WebSocketCard />
      </div>
      <TrafficCharts />
      <FindingsCard />
      <TopRoutes />
    </>
  )
}
