import { formatCount } from '@kickscope/kit/format'
import { GROUP_TITLES, KIND_GROUPS } from '@kickscope/kit/kinds'
import { For, Show, type JSX } from 'solid-js'
import { hrefTo } from '../../lib/location'
import { ownFirst } from './model'
import type { Module } from './modules'
import { ProviderLinks } from './parts'

const INITIAL_COUNT = 100

function Neighbours(props: { label: string; modules: Module[] }): JSX.Element {
  return (
    <Show when={props.modules.length > 0}>
      <p class="flex flex-wrap items-baseline gap-x-3">
        <span class="text-caption text-muted">{props.label}</span>
        <For each={props.modules}>
          {({ id }) => (
            <a class="link py-0.5 wrap-anywhere" href={hrefTo('graph', { module: id })}>
              {id}
            </a>
          )}
        </For>
      </p>
    </Show>
  )
}

export function ModuleView(props: { module: Module }): JSX.Element {
  return (
    <section aria-label={props.module.id} class="card flex flex-col gap-4 p-5">
      <h2 class="text-title font-semibold wrap-anywhere">
        {props.module.id} <span class="text-body font-normal text-muted">{props.module.library}</span>
      </h2>
      <div class="-mt-2">
        <Neighbours label="Needs" modules={props.module.needs} />
        <Neighbours label="Needed by" modules={props.module.neededBy} />
      </div>
      <For each={KIND_GROUPS}>
        {(group) => {
          const nodes = props.module.providers.filter((node) => node.group === group).sort(ownFirst)
          return (
            <Show when={nodes.length > 0}>
              <div>
                <p class="mb-1.5 text-caption text-muted">
                  {GROUP_TITLES[group]} · {formatCount(nodes.length)}
                </p>
                <ProviderLinks nodes={nodes} initialCount={INITIAL_COUNT} />
              </div>
            </Show>
          )
        }}
      </For>
      <Show when={props.module.providers.length === 0}>
        <p class="text-muted">It has no providers of its own.</p>
      </Show>
    </section>
  )
}
