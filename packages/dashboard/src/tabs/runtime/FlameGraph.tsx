import type { CpuProfile } from '@kickscope/kit'
import { formatMs, formatPercent } from '@kickscope/kit/format'
import { createMemo, createSignal, For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { Pills } from '../../ui/Filters'
import { shortLocation, SourceLink } from '../../ui/SourceLink'
import { toFlames, type Flame } from './profile'

const ROW_PX = 24
/** Frames narrower than this share appear only after zooming in on their caller. */
const MIN_SHARE = 0.004
const MAX_DEPTH = 200
const ALL_FRAMES = 'all frames'

interface Bar {
  flame: Flame
  depth: number
  /** This counts from the start of the top frame. */
  startMs: number
}

function barsOf(top: Flame): Bar[] {
  const bars: Bar[] = [{ flame: top, depth: 0, startMs: 0 }]
  for (const { flame, depth, startMs } of bars) {
    let at = startMs
    for (const child of depth < MAX_DEPTH ? flame.children : []) {
      if (child.totalMs >= top.totalMs * MIN_SHARE) bars.push({ flame: child, depth: depth + 1, startMs: at })
      at += child.totalMs
    }
  }
  return bars
}

export function FlameGraph(props: { profile: CpuProfile }): JSX.Element {
  const { location } = useDashboard()
  const tree = createMemo(() => {
    const root = toFlames(props.profile, location.param('frames') !== ALL_FRAMES)
    const [top, zoom] = createSignal(root)
    return { root, top, zoom }
  })
  const top = (): Flame => tree().top()
  const bars = createMemo(() => barsOf(top()))
  const [hovered, setHovered] = createSignal<Flame>()
  const selected = (): Flame => hovered() ?? top()
  const percent = (ms: number): string => `${(ms / (top().totalMs || 1)) * 100}%`

  return (
    <>
      <div class="flex flex-wrap items-center gap-3 border-t pt-3">
        <Pills label="Frames" param="frames" options={['libraries folded', ALL_FRAMES]} />
        <span class="flex items-center gap-1.5 text-caption text-muted">
          <span class="size-3 rounded-sm bg-accent" /> the app's code
        </span>
        <Show when={top() !== tree().root}>
          <button class="button" onClick={() => tree().zoom(tree().root)}>
            Zoom out
          </button>
        </Show>
        <p class="ml-auto min-w-0 truncate text-muted" data-selected-frame>
          <span class="code mr-2 text-ink">{selected().name}</span>
          <SourceLink source={selected().source}>
            {selected().source
              ? shortLocation(selected().source!)
              : selected().place.replace(/.*node_modules\//, '')}
          </SourceLink>{' '}
          {formatMs(selected().totalMs)} · {formatPercent(selected().totalMs / (tree().root.totalMs || 1))}
        </p>
      </div>
      <div
        role="group"
        aria-label="Flame graph"
        class="max-h-[32rem] overflow-y-auto"
        onPointerLeave={() => setHovered(undefined)}
      >
        <div class="relative" style={{ height: `${(bars().at(-1)!.depth + 1) * ROW_PX}px` }}>
          <For each={bars()}>
            {({ flame, depth, startMs }) => (
              <button
                class={`absolute h-6 truncate rounded-sm border-r border-b border-surface text-left indent-1.5 font-mono text-caption -outline-offset-2 hover:brightness-90 ${flame.source ? 'bg-accent text-surface' : 'bg-line text-ink'}`}
                data-own={Boolean(flame.source)}
                style={{ top: `${depth * ROW_PX}px`, left: percent(startMs), width: percent(flame.totalMs) }}
                onPointerEnter={() => setHovered(flame)}
                onFocus={() => setHovered(flame)}
                onClick={() => {
                  tree().zoom(flame)
                  setHovered(undefined)
                }}
              >
                {flame.name}
              </button>
            )}
          </For>
        </div>
      </div>
    </>
  )
}
