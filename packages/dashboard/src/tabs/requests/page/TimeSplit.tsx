import type { TimePart } from '@kickscope/kit'
import { formatMs, formatPercent, formatQueries, plural } from '@kickscope/kit/format'
import { For, Show, type JSX } from 'solid-js'
import type { MetricId } from '../../../metric-defs'
import { MARK_TONES, type Tone } from '../../../ui/Badge'
import { MetricLabel } from '../../../ui/Info'
import { countOf, type Activity } from './timing'

interface Slice {
  metric: MetricId
  tone: Tone
  parts: TimePart[]
  count?(activity: Activity): string
}

const SLICES: Slice[] = [
  {
    metric: 'databaseTime',
    tone: 'warn',
    parts: ['query'],
    count: (of) => formatQueries(countOf(of, 'query')),
  },
  {
    metric: 'cacheTime',
    tone: 'good',
    parts: ['cache'],
    count: (of) => plural(countOf(of, 'cache'), 'command'),
  },
  {
    metric: 'outgoingTime',
    tone: 'info',
    parts: ['http'],
    count: (of) => plural(countOf(of, 'http'), 'call'),
  },
  { metric: 'appTime', tone: 'accent', parts: ['middleware', 'handler', 'other'] },
]

export function TimeSplit(props: { activity: Activity; timeMs: Record<TimePart, number> }): JSX.Element {
  const msOf = ({ parts }: Slice): number => parts.reduce((sum, part) => sum + props.timeMs[part], 0)
  const shareOf = (slice: Slice): number =>
    msOf(slice) / (SLICES.reduce((sum, each) => sum + msOf(each), 0) || 1)
  return (
    <section aria-label="Where the time went" class="card flex flex-col gap-3 p-4">
      <dl class="grid grid-cols-2 gap-3 md:grid-cols-4">
        <For each={SLICES}>
          {(slice) => (
            <div data-metric={slice.metric}>
              <dt class="flex items-center gap-1.5 text-caption text-muted">
                <span class={`size-2 rounded-xs bg-current ${MARK_TONES[slice.tone]}`} />
                <MetricLabel metric={slice.metric} />
              </dt>
              <dd class="mt-0.5 flex flex-wrap items-baseline gap-x-2.5 tabular-nums">
                <span
                  class="text-figure font-semibold tracking-tight"
                  classList={{ 'text-muted': msOf(slice) === 0 }}
                >
                  {formatMs(msOf(slice))}
                </span>{' '}
                <Show when={msOf(slice) > 0}>
                  <span class="text-caption text-muted">
                    {[formatPercent(shareOf(slice)), slice.count?.(props.activity)]
                      .filter(Boolean)
                      .join(' · ')}
                  </span>
                </Show>
              </dd>
            </div>
          )}
        </For>
      </dl>
      <div aria-hidden="true" class="flex h-1.5 gap-0.5 overflow-hidden rounded-full">
        <For each={SLICES.filter((slice) => msOf(slice) > 0)}>
          {(slice) => (
            <span class={`bg-current ${MARK_TONES[slice.tone]}`} style={{ flex: shareOf(slice) }} />
          )}
        </For>
      </div>
    </section>
  )
}
