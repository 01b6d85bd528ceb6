import uPlot from 'uplot'
import { formatClock, tick } from '@kickscope/kit/format'
import { resolveColor } from '../lib/theme'

export interface SeriesStyle {
  label: string
  color: 'accent' | 'good' | 'bad' | 'warn-mark' | 'info-mark'
  shape?: 'area' | 'bars'
}

export interface PlotStyle {
  series: SeriesStyle[]
  format(value: number | null | undefined): string
  /** The value axis may use only these steps. By default it may use any round number. */
  steps?: number[]
}

const FONT = '11px Inter, ui-sans-serif, system-ui, sans-serif'
const TIME_STEPS = [1, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 10_800, 43_200, 86_400]

export const WHOLE_STEPS = [1, 10, 100, 1e3, 1e4, 1e5].flatMap((unit) => [unit, 2 * unit, 5 * unit])

/** A value with no neighbour is not part of any line, so it is drawn as a point. */
function lonePoints(plot: uPlot, index: number): number[] {
  const values = Array.from<number | null | undefined>(plot.data[index] ?? [])
  return values.flatMap((value, at) =>
    value != null && values[at - 1] == null && values[at + 1] == null ? at : [],
  )
}

function seriesOptions({ color: token, shape }: SeriesStyle, index: number): uPlot.Series {
  const color = resolveColor(token)
  const points = { show: false, size: 4, width: 0, fill: color, filter: lonePoints }
  if (shape === 'bars') {
    // Two series stand side by side, so that neither hides the other.
    const paths = uPlot.paths.bars?.({ size: [0.48, 8, 1], align: index % 2 ? 1 : -1 })
    return { stroke: color, fill: color, width: 0, points: { show: false }, paths }
  }
  return { stroke: color, width: 1.5, points, fill: shape && color.replace(')', ', 0.12)') }
}

/** The options hold for the current theme only. `onHover` gets the index under the pointer. */
export function plotOptions(
  style: PlotStyle,
  spanSeconds: () => number,
  onHover: (index: number | undefined) => void,
): Omit<uPlot.Options, 'width' | 'height'> {
  const axis = { stroke: resolveColor('muted'), font: FONT, ticks: { show: false } }
  return {
    legend: { show: false },
    padding: [8, 8, 0, 0],
    cursor: { y: false, drag: { x: false, y: false }, points: { size: 6 } },
    scales: {
      x: {
        time: false,
        range: ({ data: [time] }) => {
          const end = time[time.length - 1] ?? Date.now() / 1000
          return [end - spanSeconds(), end]
        },
      },
      y: { range: (_plot, _min, max) => [0, max > 0 ? max * 1.15 : (style.steps?.[0] ?? 1)] },
    },
    axes: [
      {
        ...axis,
        size: 24,
        space: 84,
        incrs: TIME_STEPS,
        grid: { show: false },
        // A label too near the right edge would be cut off.
        values: (plot, ticks) =>
          ticks.map((seconds) =>
            plot.valToPos(plot.scales.x?.max ?? seconds, 'x') - plot.valToPos(seconds, 'x') < 20
              ? ''
              : formatClock(seconds * 1000),
          ),
      },
      {
        ...axis,
        size: (_plot, labels) => 12 + 6.5 * Math.max(3, ...(labels ?? []).map((label) => label.length)),
        space: 28,
        ...(style.steps && { incrs: style.steps }),
        grid: { stroke: resolveColor('line'), width: 1 },
        values: (_plot, ticks) => ticks.map(tick(style.format)),
      },
    ],
    series: [{}, ...style.series.map(seriesOptions)],
    hooks: { setCursor: [({ cursor }) => onHover(cursor.idx ?? undefined)] },
  }
}
