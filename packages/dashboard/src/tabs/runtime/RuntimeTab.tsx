import type { RuntimeSample } from '@kickscope/kit'
import type { JSX } from 'solid-js'
import { formatBytes, formatDuration, formatMs, formatPercent, plural } from '@kickscope/kit/format'
import { cpuShare } from './series'
import { Card } from '../../ui/Card'
import { ProfileCard } from './ProfileCard'
import { HeapChart, SampleChart, WithRuntime } from './WithRuntime'

const describeGc = (sample: RuntimeSample | undefined): string | undefined =>
  sample &&
  (sample.gc.count === 0
    ? 'No pause'
    : `${formatMs(sample.gc.totalPauseMs)} in ${plural(sample.gc.count, 'pause')}`)

export default function RuntimeTab(): JSX.Element {
  return (
    <WithRuntime>
      {(runtime) => {
        const facts = {
          Node: () => runtime().process.nodeVersion,
          Platform: () => `${runtime().process.platform} ${runtime().process.arch}`,
          'Process id': () => runtime().process.pid,
          'Process uptime': () => formatDuration(runtime().history.at(-1)?.uptimeSec),
        }
        return (
          <>
            <div class="grid gap-4 md:grid-cols-2 xl:grid-cols-3">
              <HeapChart history={runtime().history} />
              <SampleChart
                metric="rss"
                history={runtime().history}
                format={formatBytes}
                series={[
                  { label: 'total', color: 'accent', shape: 'area', read: ({ memory }) => memory.rss },
                  { label: 'external', color: 'info-mark', read: ({ memory }) => memory.external },
                ]}
              />
              <SampleChart
                metric="cpu"
                history={runtime().history}
                format={formatPercent}
                series={[{ label: 'of one core', color: 'accent', shape: 'area', read: cpuShare }]}
              />
              <SampleChart
                metric="eventLoop"
                history={runtime().history}
                format={formatMs}
                series={[
                  {
                    label: 'p99',
                    color: 'accent',
                    read: ({ eventLoop, unprobed }) => (unprobed ? null : eventLoop.p99),
                  },
                  {
                    label: 'p50',
                    color: 'info-mark',
                    read: ({ eventLoop, unprobed }) => (unprobed ? null : eventLoop.p50),
                  },
                ]}
              />
              <SampleChart
                metric="gc"
                history={runtime().history}
                format={formatMs}
                headline={describeGc(runtime().history.at(-1))}
                series={[
                  { label: 'paused', color: 'accent', shape: 'bars', read: ({ gc }) => gc.totalPauseMs },
                ]}
              />
              <Card title="Process">
                <dl class="divide-y">
                  {Object.entries(facts).map(([name, value]) => (
                    <div class="flex justify-between gap-4 py-2.5">
                      <dt class="text-muted">{name}</dt>
                      <dd class="font-medium tabular-nums">{value()}</dd>
                    </div>
                  ))}
                </dl>
              </Card>
            </div>
            <ProfileCard />
          </>
        )
      }}
    </WithRuntime>
  )
}
