import type { RequestDetails } from '@kickscope/kit'
import { formatMs, formatPercent, formatQueries, plural } from '@kickscope/kit/format'
import { For, Show, type JSX } from 'solid-js'
import type { MetricId } from '../../../metric-defs'
import { MARK_TONES, type Tone } from '../../../ui/Badge'
import { MetricLabel } from '../../../ui/Info'
import { countOf, type Activity } from './timing'

type Split = NonNullable<RequestDetails['timeMs']>

interface Slice {
  metric: MetricId
  tone: Tone
  parts: (keyof Split)[]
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
    count: (of) => plural(countOf(of, 'http') + countOf(of, 'mail'), 'call'),
  },
  { metric: 'appTime', tone: 'accent', parts: ['middleware', 'handler', 'other'] },
]

const COMPILING: Slice = { metric: 'compileTime', tone: 'neutral', parts: ['compile'] }

export function TimeSplit(props: { activity: Activity; timeMs: Split }): JSX.Element {
  const msOf = ({ parts }: Slice): number => parts.reduce((sum, part) => sum + (props.timeMs[part] ?? 0), 0)
  const slices = (): Slice[] => (props.timeMs.compile ? [...SLICES, COMPILING] : SLICES)
  const shareOf = (slice: Slice): number =>
    msOf(slice) / (slices().reduce((sum, each) => sum + msOf(each), 0) || 1)
  return (
    <section aria-label="Where the time went" class="card flex flex-col gap-3 p-4">
      <dl class="grid grid-cols-2 gap-3 md:auto-cols-fr md:grid-flow-col md:grid-cols-none">
        <For each={slices()}>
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
        <For each={slices().filter((slice) => msOf(slice) > 0)}>
          {(slice) => (
            <span class={`bg-current ${MARK_TONES[slice.tone]}`} style={{ flex: shareOf(slice) }} />
          )}
        </For>
      </div>
    </section>
  )
}
