import { formatCount, plural } from '@kickscope/kit/format'
import { KIND_GROUPS } from '@kickscope/kit/kinds'
import { createMemo, createSignal, For, Show, type JSX } from 'solid-js'
import { hrefTo } from '../../lib/location'
import { Identifier } from '../../ui/Identifier'
import type { GraphNode } from './model'
import { layersOf, type Module } from './modules'
import { Dot, KindLegend } from './parts'
import { Wired, type Wire } from './Wired'

const MAX_DOTS = 300
const DOT_PX = 11
/** Beyond this many arrows, the map shows only those to the next column, or those of the hovered module. */
const MAX_DEFAULT_WIRES = 60

export function ModuleMap(props: { modules: Module[]; nodes: GraphNode[] }): JSX.Element {
  const layout = createMemo(() => layersOf(props.modules))
  const [hovered, setHovered] = createSignal<Module>()
  const isShared = (module: Module): boolean => layout().shared.includes(module)

  const defaultWires = createMemo(() => {
    const columns = new Map(layout().layers.flatMap((layer, at) => layer.map((module) => [module, at])))
    const all = [...columns.keys()].flatMap((to) =>
      to.neededBy.filter((from) => columns.has(from)).map((from) => ({ from, to })),
    )
    const onward = all.filter(({ from, to }) => columns.get(from) === columns.get(to)! - 1)
    const shown = [all, onward].find(({ length }) => length <= MAX_DEFAULT_WIRES) ?? []
    return {
      isWhole: shown === all,
      wires: shown.map(({ from, to }): Wire => ({ from: from.id, to: to.id, tone: 'muted' })),
    }
  })
  function wires(): Wire[] {
    const module = hovered()
    if (!module) return defaultWires().wires
    return [
      ...module.needs
        .filter((to) => !isShared(to))
        .map(({ id }): Wire => ({ from: module.id, to: id, tone: 'accent' })),
      ...(isShared(module) ? [] : module.neededBy).map(({ id }): Wire => ({
        from: id,
        to: module.id,
        tone: 'good',
      })),
    ]
  }

  function Tile({ module }: { module: Module }): JSX.Element {
    const dots = module.providers
      .map(({ group }) => group)
      .sort((a, b) => KIND_GROUPS.indexOf(a) - KIND_GROUPS.indexOf(b))
      .slice(0, MAX_DOTS)
    return (
      <a
        href={hrefTo('graph', { module: module.id })}
        data-wire={module.id}
        title={module.library}
        class="flex max-w-full flex-col gap-1.5 rounded-lg border px-2.5 py-1.5 hover:border-accent"
        classList={{
          'bg-surface': Boolean(module.library),
          'border-accent/50 bg-[color-mix(in_srgb,var(--color-accent)_10%,var(--color-surface))]':
            !module.library,
          'ring-2 ring-accent': hovered()?.needs.includes(module),
          'ring-2 ring-good': hovered()?.neededBy.includes(module),
        }}
        onPointerEnter={() => setHovered(module)}
        onPointerLeave={() => setHovered(undefined)}
        onFocus={() => setHovered(module)}
        onBlur={() => setHovered(undefined)}
      >
        <span class="flex items-baseline justify-between gap-2.5">
          <span class="text-caption font-medium wrap-anywhere">
            <Identifier name={module.id} />
          </span>
          <span class="text-caption text-muted tabular-nums">{formatCount(module.providers.length)}</span>
        </span>
        <Show when={dots.length > 0}>
          <span
            class="flex max-w-full flex-wrap gap-[3px]"
            style={{ width: `${Math.max(12, Math.ceil(Math.sqrt(dots.length * 4))) * DOT_PX}px` }}
          >
            <For each={dots}>{(group) => <Dot group={group} />}</For>
          </span>
        </Show>
      </a>
    )
  }

  return (
    <div role="group" aria-label="Map of modules" class="card">
      <div class="overflow-x-auto">
        <Wired
          anyWay
          wires={wires()}
          class="flex min-w-max items-center justify-around gap-12 py-5 pr-12 pl-5"
        >
          <For each={layout().layers}>
            {(layer) => (
              <div class="flex max-w-52 flex-col gap-2">
                <For each={layer}>{(module) => <Tile module={module} />}</For>
              </div>
            )}
          </For>
        </Wired>
      </div>
      <Show when={layout().shared.length > 0}>
        <div class="flex flex-wrap items-start gap-3 border-t px-5 py-4">
          <h2 class="w-full text-caption text-muted">Common dependencies, shown without arrows</h2>
          <For each={layout().shared}>{(module) => <Tile module={module} />}</For>
        </div>
      </Show>
      <div class="flex flex-wrap justify-between gap-x-6 gap-y-2 border-t px-5 py-3 text-caption text-muted">
        <ul aria-label="Legend" class="flex flex-wrap gap-x-4 gap-y-1">
          <KindLegend nodes={props.nodes} />
          <li class="flex items-center gap-1.5">
            <span class="h-3 w-4 rounded-sm border border-accent/50 bg-accent/10" /> the app's own
          </li>
        </ul>
        <p>
          {plural(props.nodes.length, 'provider')} in {plural(props.modules.length, 'module')}.{' '}
          {!defaultWires().isWhole && 'Not all arrows are drawn. '}Point at one for{' '}
          <span class="text-accent">what it needs</span> and <span class="text-good">what needs it</span>.
        </p>
      </div>
    </div>
  )
}
