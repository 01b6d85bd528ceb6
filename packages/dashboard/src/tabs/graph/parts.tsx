import { KIND_GROUPS } from '@kickscope/kit/kinds'
import { formatCount } from '@kickscope/kit/format'
import { createSignal, For, Show, type JSX } from 'solid-js'
import { hrefTo } from '../../lib/location'
import type { GraphNode } from './model'

export const GROUP_COLORS = {
  controller: 'accent',
  resolver: 'pink',
  processor: 'good',
  service: 'info',
  repository: 'warn',
  other: 'muted',
} as const

export function Dot(props: { group: GraphNode['group'] }): JSX.Element {
  return (
    <span
      class="size-2 shrink-0 rounded-xs"
      style={{ background: `var(--color-${GROUP_COLORS[props.group]})` }}
    />
  )
}

export function KindLegend(props: { nodes: GraphNode[] }): JSX.Element {
  return (
    <For each={KIND_GROUPS.filter((group) => props.nodes.some((node) => node.group === group))}>
      {(group) => (
        <li class="flex items-center gap-1.5">
          <Dot group={group} />
          {group}
        </li>
      )}
    </For>
  )
}

export function ProviderLink(props: { node: GraphNode; wire?: string; short?: boolean }): JSX.Element {
  return (
    <a
      href={hrefTo('graph', { focus: props.node.id })}
      data-wire={props.wire}
      class="code flex max-w-full items-center gap-2 rounded-md border bg-surface px-2 py-0.5 wrap-anywhere hover:border-accent hover:text-accent"
      classList={{ 'border-dashed border-bad': props.node.cycle !== undefined }}
    >
      <Dot group={props.node.group} />
      {props.short ? props.node.id.replace(` (${props.node.module})`, '') : props.node.id}
    </a>
  )
}

/** All the nodes belong to one module, so its name is left out of their labels. */
export function ProviderLinks(props: { nodes: GraphNode[]; initialCount: number }): JSX.Element {
  const [all, setAll] = createSignal(false)
  return (
    <div class="flex flex-wrap items-center gap-1.5">
      <For each={all() ? props.nodes : props.nodes.slice(0, props.initialCount)}>
        {(node) => <ProviderLink short node={node} />}
      </For>
      <Show when={!all() && props.nodes.length > props.initialCount}>
        <button class="link px-1 py-0.5" onClick={() => setAll(true)}>
          {formatCount(props.nodes.length - props.initialCount)} more
        </button>
      </Show>
    </div>
  )
}
