import type { GcResponse, MemoryHealth } from '@kickscope/kit'
import { For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { formatBytes, formatCount, formatMs, formatPercent, UNKNOWN } from '@kickscope/kit/format'

import { TEXT_TONES } from '../../ui/Badge'
import { Card, Stat } from '../../ui/Card'
import { Notice } from '../../ui/Empty'
import { HeapChart, WithRuntime } from '../runtime/WithRuntime'
import { LeakCard } from './LeakCard'
import { SnapshotCard } from './SnapshotCard'

const VERDICTS = {
  unknown: {
    title: 'Not enough data yet',
    tone: 'neutral',
    advice:
      'It takes 30 seconds, and a rising heap needs full collections to tell garbage from retained memory. Forcing one helps.',
  },
  ok: {
    title: 'No sign of a leak',
    tone: 'good',
    advice: 'No steady growth has stood out so far. A slow leak shows once it has kept about 20 MB.',
  },
  warn: {
    title: 'Memory is growing',
    tone: 'warn',
    advice: 'A cache that is filling stops by itself. If this stays, find the leak below.',
  },
  critical: {
    title: 'Memory is growing fast',
    tone: 'bad',
    advice: 'Find the leak below, or compare two heap snapshots that are taken a minute apart.',
  },
} as const

function LeakRiskCard(props: { health: MemoryHealth }): JSX.Element {
  const verdict = (): (typeof VERDICTS)[keyof typeof VERDICTS] =>
    VERDICTS[props.health.enoughData ? props.health.heapGrowthSeverity : 'unknown']
  const growth = (): number | undefined => props.health.heapGrowthBytesPerSec
  return (
    <Card metric="leakRisk">
      <p class={`-mt-2 text-figure font-semibold tracking-tight ${TEXT_TONES[verdict().tone]}`}>
        {verdict().title}
      </p>
      <p class="min-h-10 text-muted">{verdict().advice}</p>
      <dl class="mt-auto grid grid-cols-2 gap-3 border-t pt-3 sm:grid-cols-3">
        <Stat metric="heapGrowth">{growth() === undefined ? UNKNOWN : `${formatBytes(growth())}/s`}</Stat>
        <Stat metric="gcReclaim">{formatPercent(props.health.gcReclaimRatio)}</Stat>
        <Stat metric="heapUtilization">{formatPercent(props.health.heapUtilization)}</Stat>
      </dl>
    </Card>
  )
}

function GcCard(): JSX.Element {
  const { store } = useDashboard()
  const { session } = store
  const action = store.action<GcResponse>('gc')
  const describe = ({ reclaimedBytes, elapsedMs, after }: GcResponse): string =>
    `Freed ${formatBytes(reclaimedBytes)} in ${formatMs(elapsedMs)}, which left ${formatBytes(after)}.`
  return (
    <Card metric="forceGc">
      <p role="status" class="text-muted">
        {action.result()
          ? describe(action.result()!)
          : 'See how much of the heap is garbage. The app pauses briefly.'}
      </p>
      <Show when={action.error()}>{(error) => <Notice tone="bad">{error().message}</Notice>}</Show>
      <button
        class="button mt-auto self-start"
        onClick={() =>
          action.run(async (signal) => (await session.client().post('/memory/gc', signal)).json())
        }
      >
        Force GC
      </button>
    </Card>
  )
}

function HandlesCard(props: { health: MemoryHealth }): JSX.Element {
  return (
    <Card
      metric="handles"
      aside={<span class="font-semibold tabular-nums">{formatCount(props.health.activeHandles)}</span>}
    >
      <dl class="flex flex-col gap-1.5">
        <For each={Object.keys(props.health.handlesByType).sort()}>
          {(type) => (
            <div class="flex justify-between gap-4">
              <dt class="code text-muted">{type}</dt>
              <dd class="tabular-nums">{formatCount(props.health.handlesByType[type])}</dd>
            </div>
          )}
        </For>
      </dl>
    </Card>
  )
}

export default function MemoryTab(): JSX.Element {
  const { store } = useDashboard()
  return (
    <WithRuntime>
      {(runtime) => (
        <>
          <div class="grid gap-4 lg:grid-cols-2">
            <LeakRiskCard health={runtime().health} />
            <HeapChart history={runtime().history} />
          </div>
          <Show when={store.has('actions')}>
            <LeakCard />
          </Show>
          <div class="grid gap-4 lg:grid-cols-3">
            <SnapshotCard />
            <GcCard />
            <HandlesCard health={runtime().health} />
          </div>
        </>
      )}
    </WithRuntime>
  )
}
