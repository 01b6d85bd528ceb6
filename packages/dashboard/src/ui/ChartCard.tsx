import { createEffect, createSignal, For, on, onCleanup, type JSX, type ParentProps } from 'solid-js'
import uPlot from 'uplot'
import { useDashboard } from '../context'
import { formatClock } from '@kickscope/kit/format'
import { METRIC_DEFS, type MetricId } from '../metric-defs'
import { Card } from './Card'
import { plotOptions, type PlotStyle } from './plot-options'

const HEIGHT = 168

interface ChartProps extends PlotStyle {
  metric: MetricId
  /** Times are in epoch seconds. */
  time: number[]
  /** There is one array for each series. */
  values: (number | null)[][]
  spanSeconds: number
}

/** The legend shows the point under the pointer or the arrow keys, or else the latest point. */
export function ChartCard(props: ParentProps<ChartProps>): JSX.Element {
  const { theme } = useDashboard()
  const [hovered, setHovered] = createSignal<number>()
  const data = (): uPlot.AlignedData => [props.time, ...props.values]
  const index = (): number => hovered() ?? props.time.length - 1
  let holder!: HTMLDivElement
  let plot: uPlot | undefined

  createEffect(
    on(theme.current, () => {
      const size = (): { width: number; height: number } => ({ width: holder.clientWidth, height: HEIGHT })
      const options = plotOptions(props, () => props.spanSeconds, setHovered)
      const created = new uPlot({ ...options, ...size() }, data(), holder)
      plot = created
      const observer = new ResizeObserver(() => created.setSize(size()))
      observer.observe(holder)
      onCleanup(() => {
        observer.disconnect()
        created.destroy()
      })
    }),
  )
  createEffect(on([data, () => props.spanSeconds], () => plot?.setData(data()), { defer: true }))

  function step(event: KeyboardEvent): void {
    const time = props.time[index() + ({ ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? NaN)]
    if (time !== undefined) plot?.setCursor({ left: plot.valToPos(time, 'x'), top: 0 })
  }

  const legend = (
    <>
      <span class="text-caption text-muted tabular-nums">
        {hovered() === undefined ? '' : formatClock((props.time[index()] ?? 0) * 1000)}
      </span>
      <For each={props.series}>
        {(series, at) => (
          <span class="flex items-center gap-1.5 text-caption whitespace-nowrap text-muted">
            <span class="size-2 rounded-full" style={{ background: `var(--color-${series.color})` }} />
            {series.label}
            <b class="font-semibold text-ink tabular-nums">{props.format(props.values[at()]?.[index()])}</b>
          </span>
        )}
      </For>
    </>
  )

  return (
    <Card metric={props.metric} aside={legend}>
      {props.children}
      <div
        ref={holder}
        role="img"
        aria-label={`Chart of ${METRIC_DEFS[props.metric].label}. The arrow keys step through its values.`}
        tabIndex={0}
        class="mt-auto h-42 overflow-hidden rounded-md"
        onKeyDown={step}
        onBlur={() => plot?.setCursor({ left: -10, top: -10 })}
      />
    </Card>
  )
}
