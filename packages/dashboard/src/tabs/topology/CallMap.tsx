import { createMemo, For, Show, type JSX } from 'solid-js'
import { Dynamic } from 'solid-js/web'
import { useDashboard } from '../../context'
import { createJsonMemo } from '../../store/resource'
import { MARK_TONES, type Tone } from '../../ui/Badge'
import { Card } from '../../ui/Card'
import { layOut, type MapEdge, type MapNode } from './call-map'
import { dashboardOf, stateOf } from './process-labels'
import { processesData } from './processes-data'

const ARROW = 'url(#call-arrow)'
const WIDTH = 232
const HEIGHT = 48
const COLUMN = WIDTH + 56
const ROW = HEIGHT + 28
const TONES: Record<MapNode['kind'], Tone> = {
  process: 'accent',
  database: 'warn',
  cache: 'good',
  queue: 'neutral',
  host: 'info',
}

/** An edge that passes other columns runs in the gap above their boxes. */
function pathOf({ from, to }: MapEdge): string {
  const [x1, y1] = [from.column * COLUMN + WIDTH, from.row * ROW + ROW / 2]
  const [x2, y2] = [to.column * COLUMN, to.row * ROW + ROW / 2]
  const gap = COLUMN - WIDTH
  const curve = (x: number, y: number, toY: number): string =>
    `C${x + gap / 2},${y} ${x + gap / 2},${toY} ${x + gap},${toY}`
  const lane = to.row * ROW + 4
  return to.column === from.column + 1
    ? `M${x1},${y1}${curve(x1, y1, y2)}`
    : `M${x1},${y1}${curve(x1, y1, lane)}H${x2 - gap}${curve(x2 - gap, lane, y2)}`
}

export function CallMap(): JSX.Element {
  const { store } = useDashboard()
  const resource = store.resource(processesData).use()
  const processes = createJsonMemo(() => resource.data() ?? [])
  const map = createMemo(() => layOut(processes()))
  const extent = (axis: 'column' | 'row'): number => Math.max(...map().nodes.map((node) => node[axis])) + 1
  const describe = ({ process, kind }: MapNode): string =>
    process ? `${stateOf(process)} · pid ${process.pid}` : kind
  const describeEdges = (node: MapNode): string[] =>
    map().edges.flatMap(({ from, to, isReversed }) =>
      (isReversed ? to : from) === node ? ` It leads to ${(isReversed ? from : to).label}.` : [],
    )
  return (
    <Show when={map().nodes.length > 1}>
      <Card metric="callMap">
        <div class="overflow-x-auto" tabindex="0" role="group" aria-label="Processes and what they call">
          <div
            class="relative"
            style={{
              width: `${(extent('column') - 1) * COLUMN + WIDTH}px`,
              height: `${extent('row') * ROW}px`,
            }}
          >
            <svg aria-hidden="true" class="absolute size-full overflow-visible text-muted">
              <marker
                id="call-arrow"
                viewBox="0 0 8 8"
                refX="8"
                refY="4"
                markerWidth="7"
                markerHeight="7"
                orient="auto-start-reverse"
              >
                <path d="M0,0L8,4L0,8z" fill="currentColor" />
              </marker>
              <For each={map().edges}>
                {(edge) => (
                  <path
                    d={pathOf(edge)}
                    fill="none"
                    stroke="currentColor"
                    marker-start={edge.isReversed && ARROW}
                    marker-end={edge.isReversed ? undefined : ARROW}
                  />
                )}
              </For>
            </svg>
            <For each={map().nodes}>
              {(node) => (
                <Dynamic
                  component={node.process ? 'a' : 'div'}
                  href={node.process && dashboardOf(node.process, store.baseUrl)}
                  title={node.label}
                  class="absolute flex flex-col justify-center rounded-lg border bg-surface px-3 [a]:hover:bg-sunken"
                  style={{
                    left: `${node.column * COLUMN}px`,
                    top: `${node.row * ROW + (ROW - HEIGHT) / 2}px`,
                    width: `${WIDTH}px`,
                    height: `${HEIGHT}px`,
                  }}
                >
                  <span class="flex items-center gap-1.5 font-medium">
                    <span
                      class={`size-2 shrink-0 rounded-xs bg-current ${MARK_TONES[node.process?.failed ? 'bad' : TONES[node.kind]]}`}
                    />
                    <span class="truncate">{node.label}</span>
                  </span>
                  <span class="truncate text-caption text-muted">{describe(node)}</span>
                  <span class="sr-only">{describeEdges(node)}</span>
                </Dynamic>
              )}
            </For>
          </div>
        </div>
      </Card>
    </Show>
  )
}
