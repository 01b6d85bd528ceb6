import { HEAP_GROWTH_LIMITS } from '@kickscope/kit'
import { formatBytes } from '@kickscope/kit/format'
import { For, type JSX } from 'solid-js'
import type { MetricId } from '../metric-defs'
import { Badge, type Tone } from './Badge'

const perSecond = (bytes: number): string => `${formatBytes(bytes)}/s`

interface Details {
  explanation: string
  levels: { name: string; tone: Tone; when: string }[]
  example: string
}

const EXPLANATIONS: Partial<Record<MetricId, Details>> = {
  leakRisk: {
    explanation:
      'The heap rises and falls with garbage, so its slope says little. Kickscope reads memory right after each full collection and fits a line through the last minute of those readings, and another through the last 20 minutes. It needs 30 seconds, and for a heap that rises, two collections 20 seconds apart. Growth that stops, as when a cache is full, soon clears. Its own recordings are not counted.',
    levels: [
      {
        name: 'ok',
        tone: 'good',
        when: 'Neither line shows a steady rise.',
      },
      {
        name: 'warn',
        tone: 'warn',
        when: `Steady growth from ${perSecond(HEAP_GROWTH_LIMITS.warn)}, or of 20 MB within 20 minutes.`,
      },
      {
        name: 'critical',
        tone: 'bad',
        when: `Steady growth from ${perSecond(HEAP_GROWTH_LIMITS.critical)}.`,
      },
    ],
    example:
      'Collections 20 seconds apart leave 80, 100 and 120 MB. That is 1 MB/s, so it is critical: a 4 GB heap is full in about an hour. Take two snapshots a minute apart and compare them to see what is retained.',
  },
  postConstruct: {
    explanation:
      'Some containers call a hook once a provider is built and injected: @PostConstruct, or onModuleInit in NestJS. Providers open connections and warm caches there, so one whose hook has not completed may exist and still not work.',
    levels: [
      { name: 'completed', tone: 'good', when: 'The hook ran and returned.' },
      { name: 'pending', tone: 'warn', when: 'The hook has not run yet, or has not finished.' },
      { name: 'failed', tone: 'bad', when: "The hook threw or rejected. The app's log has the error." },
      { name: 'skipped', tone: 'neutral', when: 'The provider has no such hook.' },
    ],
    example:
      'A Database provider connects in its hook. It reads pending while it connects, then completed. With a wrong password it reads failed, and every repository that depends on it is the next place to look.',
  },
}

export default function Explanation(props: { metric: MetricId }): JSX.Element {
  const details = (): Details | undefined => EXPLANATIONS[props.metric]
  return (
    <>
      <p>{details()?.explanation}</p>
      <dl class="grid grid-cols-[auto_1fr] items-baseline gap-x-3 gap-y-2">
        <For each={details()?.levels}>
          {(level) => (
            <>
              <dt>
                <Badge tone={level.tone}>{level.name}</Badge>
              </dt>
              <dd>{level.when}</dd>
            </>
          )}
        </For>
      </dl>
      <div class="rounded-lg bg-sunken p-3">
        <h3 class="mb-1 text-caption font-medium text-muted">Example</h3>
        <p>{details()?.example}</p>
      </div>
    </>
  )
}
