import { plural } from '@kickscope/kit/format'
import Maximize from 'lucide-solid/icons/maximize'
import Minus from 'lucide-solid/icons/minus'
import Plus from 'lucide-solid/icons/plus'
import { createEffect, createMemo, For, on, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { saveFile } from '../../lib/download'
import { resolveColor } from '../../lib/theme'
import { Notice } from '../../ui/Empty'
import { Diagram, EDGE_COLORS } from './Diagram'
import { createDrawing, type Drawing } from './drawing'
import type { GraphNode } from './model'
import { KindLegend } from './parts'
import { createViewport, READABLE_SCALE } from './viewport'

function exportSvg(diagram: Element, { layout: { width, height } }: Drawing): void {
  const content = new XMLSerializer().serializeToString(diagram)
  const background = `<rect width="100%" height="100%" fill="${resolveColor('surface')}"/>`
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">${background}${content}</svg>`
  saveFile('dependencies.svg', [svg], 'image/svg+xml')
}

function Legend(props: { nodes: GraphNode[] }): JSX.Element {
  const arrows = { needs: 'needs', neededBy: 'needed by', cycle: 'cycle' } as const
  return (
    <ul aria-label="Legend" class="flex flex-wrap gap-x-4 gap-y-1">
      <KindLegend nodes={props.nodes} />
      <For each={Object.keys(arrows) as (keyof typeof arrows)[]}>
        {(role) => (
          <li class="flex items-center gap-1.5">
            <span
              class="w-4 border-t-2 border-current"
              classList={{ 'border-dashed': role === 'cycle' }}
              style={{ color: `var(--color-${EDGE_COLORS[role]})` }}
            />
            {arrows[role]}
          </li>
        )}
      </For>
    </ul>
  )
}

/** The canvas draws a few providers, and can be panned, zoomed and exported. */
export function Canvas(props: {
  nodes: GraphNode[]
  selected: GraphNode | undefined
  /** This counts all the providers that belong in the drawing, when `nodes` holds only the nearest. */
  total?: number
}): JSX.Element {
  const { location } = useDashboard()
  const { drawing, failed } = createDrawing(() => props.nodes)
  let frame!: HTMLDivElement
  const viewport = createViewport(() => frame)
  const fit = (): void => drawing() && viewport.fit(drawing()!.layout)

  // A live update replaces the nodes with equal ones, which must not undo the user's panning and zooming.
  const drawnIds = createMemo(() => JSON.stringify(drawing()?.nodes.map(({ id }) => id)))
  const selectedId = createMemo(() => props.selected?.id)
  createEffect(on(drawnIds, () => drawing() && viewport.fit(drawing()!.layout, READABLE_SCALE)))
  createEffect(
    on([drawnIds, selectedId], ([, wanted]) => {
      const drawn = drawing()
      const box = drawn?.layout.nodes[drawn.nodes.findIndex(({ id }) => id === wanted)]
      if (box) viewport.reveal(box)
    }),
  )

  function summary(): string {
    const hidden = drawing()?.hiddenEdges ? ` ${plural(drawing()!.hiddenEdges, 'arrow')} left out.` : ''
    const { length } = props.nodes
    const { total = length } = props
    const shown =
      total > length
        ? `Only the nearest ${length} of ${plural(total, 'connected provider')} are drawn.`
        : `${plural(length, 'provider')}.`
    return shown + hidden
  }

  return (
    <>
      <Show when={failed()}>
        <Notice tone="bad">The graph could not be laid out. Reload the page, or export it as Mermaid.</Notice>
      </Show>
      <div class="card relative">
        <div
          ref={frame}
          role="group"
          aria-label="Dependency graph. The arrow keys pan, plus and minus zoom."
          tabIndex={0}
          class="h-[calc(100vh-13rem)] min-h-96 cursor-grab touch-none overflow-clip rounded-t-xl select-none"
          {...viewport.handlers}
        >
          <svg class="size-full">
            <g transform={viewport.transform()}>
              <Show when={drawing()} keyed>
                {(drawn) => (
                  <Diagram
                    drawing={drawn}
                    selected={props.selected}
                    onFocus={viewport.reveal}
                    onOpen={({ id }) => location.update({ focus: id, detail: id })}
                  />
                )}
              </Show>
            </g>
          </svg>
        </div>
        <div class="absolute top-3 right-3 flex gap-1">
          <button
            class="button"
            disabled={!drawing()}
            onClick={() => exportSvg(frame.querySelector('svg > g > g')!, drawing()!)}
          >
            Export SVG
          </button>
          <button class="button button-icon" aria-label="Zoom out" onClick={() => viewport.zoom(0.8)}>
            <Minus size={16} />
          </button>
          <button class="button button-icon" aria-label="Zoom in" onClick={() => viewport.zoom(1.25)}>
            <Plus size={16} />
          </button>
          <button class="button button-icon" aria-label="Fit to view" onClick={fit}>
            <Maximize size={15} />
          </button>
        </div>
        <div class="flex flex-wrap justify-between gap-x-6 gap-y-2 border-t px-4 py-3 text-caption text-muted">
          <Legend nodes={props.nodes} />
          <p role="status" class="wrap-anywhere">
            {drawing() ? summary() : 'Laying out…'}
          </p>
        </div>
      </div>
    </>
  )
}
