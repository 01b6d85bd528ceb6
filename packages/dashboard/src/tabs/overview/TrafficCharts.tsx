import { createMemo, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { formatCount, formatMs } from '@kickscope/kit/format'
import { toSeries } from './timeline'
import { ChartCard } from '../../ui/ChartCard'
import { Pills } from '../../ui/Filters'
import { WHOLE_STEPS } from '../../ui/plot-options'
import { ScopeBadge } from '../../ui/ScopeBadge'
import { timelineData } from './data'

export function TrafficCharts(): JSX.Element {
  const { store, location } = useDashboard()
  const timeline = store.resource(timelineData).use()
  const span = (): number => (location.param('span') === '5 min' ? 300 : 60)
  const series = createMemo(() => toSeries(timeline.data(), span()))

  return (
    <>
      <div class="mt-1 -mb-1 flex items-center justify-between">
        <h2 class="text-title font-semibold">Traffic</h2>
        <span class="mr-auto ml-2.5 flex">
          <ScopeBadge of="process" />
        </span>
        <Pills label="Time span" param="span" options={['1 min', '5 min']} />
      </div>
      <div class="grid gap-4 lg:grid-cols-3">
        <ChartCard
          metric="requestRate"
          spanSeconds={span()}
          time={series().time}
          values={[series().requests]}
          series={[{ label: 'per second', color: 'accent', shape: 'area' }]}
          format={formatCount}
          steps={WHOLE_STEPS}
        />
        <ChartCard
          metric="errorsPerSecond"
          spanSeconds={span()}
          time={series().time}
          values={[series().clientErrors, series().serverErrors]}
          series={[
            { label: '4xx', color: 'warn-mark', shape: 'bars' },
            { label: '5xx', color: 'bad', shape: 'bars' },
          ]}
          format={formatCount}
          steps={WHOLE_STEPS}
        />
        <ChartCard
          metric="latency"
          spanSeconds={span()}
          time={series().time}
          values={[series().p50, series().p95]}
          series={[
            { label: 'p50', color: 'info-mark' },
            { label: 'p95', color: 'accent' },
          ]}
          format={formatMs}
        />
      </div>
    </>
  )
}
