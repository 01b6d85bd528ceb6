import type { JSX } from 'solid-js'
import { HealthCard } from './HealthCard'
import { MetricsCard } from './MetricsCard'
import { TopRoutes } from './TopRoutes'
import { TrafficCharts } from './TrafficCharts'

export function OverviewTab(): JSX.Element {
  return (
    <>
      <div class="grid gap-4 lg:grid-cols-2">
        <HealthCard />
        <MetricsCard />
      </div>
      <TrafficCharts />
      <TopRoutes />
    </>
  )
}
