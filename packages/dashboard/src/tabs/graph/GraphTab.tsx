import type { Registration } from '@kickscope/kit'
import Maximize from 'lucide-solid/icons/maximize'
import Minus from 'lucide-solid/icons/minus'
import Plus from 'lucide-solid/icons/plus'
import X from 'lucide-solid/icons/x'
import { createEffect, createMemo, createSignal, For, on, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { saveFile } from '../../lib/download'
import { formatCount, plural } from '@kickscope/kit/format'
import { KIND_GROUPS } from '@kickscope/kit/kinds'
import { bestMatches } from '../../lib/search'
import { resolveColor } from '../../lib/theme'
import { Combobox } from '../../ui/Combobox'
import { Notice } from '../../ui/Empty'
import { WithProviders } from '../container/WithProviders'
import { Diagram, EDGE_COLORS, GROUP_COLORS } from './Diagram'
import { createDrawing, type Drawing } from './drawing'
import { buildGraph, neighbourhood, toMermaid, type GraphNode } from './model'
import { createViewport, READABLE_SCALE } from './viewport'

/** A larger graph is unreadable as a whole, so one node's neighbourhood is drawn. */
const MAX_WHOLE_GRAPH = 80
const NEIGHBOURHOOD_SIZE = 30

function exportSvg(diagram: Element, { layout: { width, height } }: Drawing): void {
  const content = new XMLSerializer().serializeToString(diagram)
  const background = `<rect width="100%" height="100%" fill="${resolveColor('surface')}"/>`
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">${background}${content}</svg>`
  saveFile('dependencies.svg', [svg], 'image/svg+xml')
}

function Legend(): JSX.Element {
  const arrows = { needs: 'needs', neededBy: 'needed by', cycle: 'cycle' } as const
  return (
    <ul aria-label="Legend" class="flex flex-wrap gap-x-4 gap-y-1">
      <For each={KIND_GROUPS}>
        {(group) => (
          <li class="flex items-center gap-1.5">
            <span
              class="size-3 rounded-sm border border-current bg-current/10"
              style={{ color: `var(--color-${GROUP_COLORS[group]})` }}
            />
            {group}
          </li>
        )}
      </For>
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

function Explorer(props: { providers: Registration[] }): JSX.Element {
  const { location } = useDashboard()
  const [query, setQuery] = createSignal('')
  const graph = createMemo(() => buildGraph(props.providers))
  const nodes = createMemo(() => [...graph().values()])
  const selected = createMemo(() => graph().get(location.param('focus')))
  const centre = createMemo(() => {
    if (nodes().length <= MAX_WHOLE_GRAPH) return undefined
    return selected() ?? nodes().reduce((best, node) => (node.needs.length > best.needs.length ? node : best))
  })
  const { drawing, failed } = createDrawing(() =>
    centre() ? neighbourhood(centre()!, NEIGHBOURHOOD_SIZE) : nodes(),
  )
  const cycles = createMemo(() => [
    ...new Map(nodes().flatMap((node) => (node.cycle ? [[node.cycle, node] as const] : []))).values(),
  ])
  let frame!: HTMLDivElement
  const viewport = createViewport(() => frame)

  const select = (node: GraphNode | undefined): void => location.update({ focus: node?.id })
  const fit = (): void => drawing() && viewport.fit(drawing()!.layout)
  createEffect(on(drawing, (drawn) => drawn && viewport.fit(drawn.layout, READABLE_SCALE)))
  createEffect(
    on([drawing, selected], ([drawn, node]) => {
      const box = node && drawn?.layout.nodes[drawn.nodes.indexOf(node)]
      if (box) viewport.reveal(box)
    }),
  )

  const choices = createMemo(() => {
    const all = nodes().map((node) => ({
      label: node.id,
      hint: node.group,
      pick: () => (select(node), setQuery('')),
    }))
    return query() ? bestMatches(query(), all, 8) : []
  })

  function summary(): string {
    const hidden = drawing()?.hiddenEdges ? ` ${plural(drawing()!.hiddenEdges, 'arrow')} left out.` : ''
    if (!centre()) return `${plural(nodes().length, 'provider')}.${hidden}`
    return `${formatCount(drawing()?.nodes.length)} of ${plural(nodes().length, 'provider')}, around ${centre()?.id}.${hidden}`
  }

  return (
    <>
      <div class="flex flex-wrap items-center gap-2">
        <div class="w-full sm:w-80">
          <Combobox floating label="Find a provider" query={query()} onQuery={setQuery} choices={choices()} />
        </div>
        <Show when={selected()}>
          {(node) => (
            <button
              class="button code max-w-full"
              aria-label={`Clear the focus on ${node().id}`}
              onClick={() => select(undefined)}
            >
              <span class="truncate">{node().id}</span> <X size={14} class="shrink-0" />
            </button>
          )}
        </Show>
        <Show when={cycles().length > 0}>
          <button
            class="button text-bad"
            title="Go to the next cycle"
            onClick={() => select(cycles()[(cycles().indexOf(selected()!) + 1) % cycles().length])}
          >
            {plural(cycles().length, 'cycle')}
          </button>
        </Show>
        <button
          class="button sm:ml-auto"
          disabled={!drawing()}
          onClick={() => exportSvg(frame.querySelector('svg > g > g')!, drawing()!)}
        >
          Export SVG
        </button>
        <button
          class="button"
          onClick={() => saveFile('dependencies.mmd', [toMermaid(nodes())], 'text/plain')}
        >
          Export Mermaid
        </button>
      </div>
      <Show when={failed()}>
        <Notice tone="bad">The graph could not be laid out. Reload the page, or export it as Mermaid.</Notice>
      </Show>
      <div class="card relative">
        <div
          ref={frame}
          role="group"
          aria-label="Dependency graph. The arrow keys pan, plus and minus zoom."
          tabIndex={0}
          class="h-[calc(100vh-15.5rem)] min-h-96 cursor-grab touch-none overflow-clip rounded-t-xl select-none"
          {...viewport.handlers}
        >
          <svg class="size-full">
            <g transform={viewport.transform()}>
              <Show when={drawing()} keyed>
                {(drawn) => (
                  <Diagram
                    drawing={drawn}
                    selected={selected()}
                    onFocus={viewport.reveal}
                    onOpen={({ id }) => location.update({ focus: id, detail: id })}
                  />
                )}
              </Show>
            </g>
          </svg>
        </div>
        <div class="absolute top-3 right-3 flex gap-1">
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
          <Legend />
          <p role="status" class="wrap-anywhere">
            {drawing() ? summary() : 'Laying out…'}
          </p>
        </div>
      </div>
    </>
  )
}

export default function GraphTab(): JSX.Element {
  return <WithProviders>{(providers) => <Explorer providers={providers()} />}</WithProviders>
}
