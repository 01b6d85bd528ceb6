import { plural } from '@kickscope/kit/format'
import ArrowRight from 'lucide-solid/icons/arrow-right'
import { createMemo, For, type JSX } from 'solid-js'
import { pathBetween, type GraphNode } from './model'
import { ProviderLink } from './parts'

export function PathView(props: { from: GraphNode; to: GraphNode }): JSX.Element {
  const forward = createMemo(() => pathBetween(props.from, props.to))
  const path = createMemo(() => forward() ?? pathBetween(props.to, props.from) ?? [])
  function verdict(): string {
    const from = props.from.id
    const to = props.to.id
    const steps = plural(path().length - 1, 'step')
    if (forward()) return `${from} reaches ${to} in ${steps}.`
    return path().length > 0
      ? `${from} does not reach ${to}, but is reached by it in ${steps}.`
      : `Neither of ${from} and ${to} reaches the other.`
  }
  return (
    <section aria-label="Path" class="card flex flex-col gap-2 p-4">
      <p class="text-muted wrap-anywhere">{verdict()}</p>
      <ol class="flex flex-wrap items-center gap-2 empty:hidden">
        <For each={path()}>
          {(node, at) => (
            <li class="flex max-w-full items-center gap-2">
              {at() > 0 && <ArrowRight size={14} class="shrink-0 text-accent" />}
              <ProviderLink node={node} />
            </li>
          )}
        </For>
      </ol>
    </section>
  )
}
