import type { PlanNode } from '@kickscope/kit'
import { formatCount, plural } from '@kickscope/kit/format'
import { For, Show, type JSX } from 'solid-js'
import { Badge } from '../../../ui/Badge'

function Step(props: { node: PlanNode }): JSX.Element {
  const estimate = (): string => `about ${plural(props.node.rows ?? 0, 'row')}`
  return (
    <li class="mt-1.5 first:mt-0">
      <p class="flex flex-wrap items-center gap-x-2 gap-y-0.5">
        <span class="font-medium">{props.node.name}</span>
        <Show when={props.node.table}>
          <span class="code wrap-anywhere">{props.node.table}</span>
        </Show>
        <Show when={props.node.index}>
          <span class="text-muted wrap-anywhere">
            using <span class="code text-ink">{props.node.index}</span>
          </span>
        </Show>
        <Show when={props.node.fullScan}>
          <Badge tone="warn">reads the whole table</Badge>
        </Show>
        <span class="ml-auto flex items-center gap-2 text-caption text-muted tabular-nums">
          <Show
            when={props.node.manyRows}
            fallback={<span>{props.node.rows !== undefined && estimate()}</span>}
          >
            <Badge tone="warn">{estimate()}</Badge>
          </Show>
          <Show when={props.node.cost !== undefined}>
            <span>cost {formatCount(props.node.cost)}</span>
          </Show>
        </span>
      </p>
      <For each={props.node.details}>{(detail) => <p class="code text-muted wrap-anywhere">{detail}</p>}</For>
      <Show when={props.node.children}>
        <ul class="mt-1.5 ml-1 border-l pl-3">
          <For each={props.node.children}>{(child) => <Step node={child} />}</For>
        </ul>
      </Show>
    </li>
  )
}

export function PlanView(props: { plan: PlanNode }): JSX.Element {
  return (
    <ul class="rounded-lg border px-3 py-2">
      <Step node={props.plan} />
    </ul>
  )
}
