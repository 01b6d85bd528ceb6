import type { RuntimeResponse, RuntimeSample } from '@kickscope/kit'
import { createMemo, Show, type Accessor, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { formatBytes } from '@kickscope/kit/format'
import { timeAxis } from './series'
import type { MetricId } from '../../metric-defs'
import { ChartCard } from '../../ui/ChartCard'
import { Empty } from '../../ui/Empty'
import { Loaded } from '../../ui/Loaded'
import type { PlotStyle, SeriesStyle } from '../../ui/plot-options'
import { runtimeData } from './data'

export function WithRuntime(props: {
  children: (runtime: Accessor<Omit<RuntimeResponse, 'latest'>>) => JSX.Element
}): JSX.Element {
  const { store } = useDashboard()
  return (
    <Show
      when={store.has('runtime')}
      fallback={
        <Empty title="The runtime sampler is off" code="DevToolsAdapter({ runtime: { enabled: true } })">
          It reads memory, CPU, the event loop and garbage collection once a second.
        </Empty>
      }
    >
      <Loaded resource={store.resource(runtimeData)}>{props.children}</Loaded>
    </Show>
  )
}

interface SampleChartProps extends Omit<PlotStyle, 'series'> {
  metric: MetricId
  history: RuntimeSample[]
  series: (SeriesStyle & { read(sample: RuntimeSample): number | null })[]
  /** This text replaces the latest value of the first series. */
  headline?: string
}

export function SampleChart(props: SampleChartProps): JSX.Element {
  const { series } = props
  const axis = createMemo(() => timeAxis(props.history))
  const values = createMemo(() => series.map(({ read }) => props.history.map(read)))
  return (
    <ChartCard metric={props.metric} format={props.format} series={series} {...axis()} values={values()}>
      <p class="-mt-2 text-figure font-semibold tracking-tight tabular-nums">
        {props.headline ?? props.format(values()[0]?.at(-1))}
      </p>
    </ChartCard>
  )
}

export function HeapChart(props: { history: RuntimeSample[] }): JSX.Element {
  return (
    <SampleChart
      metric="heap"
      history={props.history}
      format={formatBytes}
      series={[
        { label: 'used', color: 'accent', shape: 'area', read: ({ memory }) => memory.heapUsed },
        { label: 'reserved', color: 'info-mark', read: ({ memory }) => memory.heapTotal },
      ]}
    />
  )
}
