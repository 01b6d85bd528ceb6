import type { Contributor } from '@kickscope/kit'
import { createMemo, For, Show, type JSX, type ParentProps } from 'solid-js'
import { useDashboard } from '../../context'
import { formatCount, UNKNOWN } from '@kickscope/kit/format'
import { hrefTo } from '../../lib/location'
import { GROUP_TITLES, groupOf, KIND_GROUPS } from '@kickscope/kit/kinds'
import { Card } from '../../ui/Card'
import { Notice, Snippet } from '../../ui/Empty'
import { Loaded } from '../../ui/Loaded'
import { SnapshotCard } from './SnapshotCard'
import { containerData } from '../container/data'
import { CallMap } from './CallMap'
import { topologyData } from './data'

const SHOWN_TOKENS = 24

/** `code` is an example that would fill an empty section. */
function Section(props: ParentProps<{ title: string; count: number; code?: string }>): JSX.Element {
  return (
    <>
      <h2 class="-mb-1 text-title font-semibold not-first:mt-2">
        {props.title}{' '}
        <span class="ml-1 text-body font-normal text-muted tabular-nums">{formatCount(props.count)}</span>
      </h2>
      <Show
        when={props.count > 0}
        fallback={
          <div class="card flex flex-wrap items-center gap-3 p-4 text-muted">
            None yet. <Snippet code={props.code ?? ''} />
          </div>
        }
      >
        {props.children}
      </Show>
    </>
  )
}

function Contributors(props: { list: Contributor[] }): JSX.Element {
  return (
    <div class="card">
      <table class="data-table">
        <thead>
          <tr>
            <th>Key</th>
            <th>Source</th>
            <th>Depends on</th>
          </tr>
        </thead>
        <tbody class="wrap-anywhere">
          <For each={props.list}>
            {(contributor) => (
              <tr>
                <td class="code">{contributor.key}</td>
                <td>{contributor.source}</td>
                <td class="code">{contributor.dependsOn.join(', ') || UNKNOWN}</td>
              </tr>
            )}
          </For>
        </tbody>
      </table>
    </div>
  )
}

function Tokens(): JSX.Element {
  const { store, location } = useDashboard()
  const container = store.resource(containerData).use()
  return (
    <Section
      title="DI tokens"
      count={container.data()?.count ?? 0}
      code="devtools.use(awilixSource(container))"
    >
      <div class="grid gap-4 md:grid-cols-2 xl:grid-cols-4">
        <For each={KIND_GROUPS}>
          {(group) => {
            const members = createMemo(
              () => container.data()?.registrations.filter(({ kind }) => groupOf(kind) === group) ?? [],
            )
            const all = (
              <a class="link text-caption" href={hrefTo('container', { kind: group })}>
                All {formatCount(members().length)}
              </a>
            )
            return (
              <Show when={members().length > 0}>
                <Card title={GROUP_TITLES[group]} aside={all} nested>
                  <div class="-mx-2">
                    <For each={members().slice(0, SHOWN_TOKENS)}>
                      {(provider) => (
                        <button
                          class="flex w-full flex-wrap items-baseline gap-x-3 rounded-lg px-2 py-1 text-left hover:bg-sunken"
                          onClick={() => location.update({ detail: provider.token })}
                        >
                          <span class="code mr-auto min-w-0 wrap-anywhere">{provider.token}</span>
                          <span class="shrink-0 text-caption text-muted">
                            {provider.scope}
                            {!provider.instantiated && ', not built'}
                          </span>
                        </button>
                      )}
                    </For>
                  </div>
                </Card>
              </Show>
            )
          }}
        </For>
      </div>
    </Section>
  )
}

export default function TopologyTab(): JSX.Element {
  return (
    <Loaded resource={useDashboard().store.resource(topologyData)}>
      {(data) => (
        <>
          <CallMap />
          <For
            each={
              [
                ['adapters', 'Adapters'],
                ['plugins', 'Plugins'],
              ] as const
            }
          >
            {([list, title]) => (
              <Section
                title={title}
                count={data()[list].length}
                code="devtools.use({ name: 'cache', introspect: () => ({ kind: 'plugin', metrics }) })"
              >
                <div class="grid gap-4 md:grid-cols-2 xl:grid-cols-4">
                  <For each={data()[list]}>
                    {(snapshot) => (
                      <SnapshotCard
                        snapshot={snapshot}
                        errors={data().errors.filter(({ name }) => name === snapshot.name)}
                      />
                    )}
                  </For>
                </div>
              </Section>
            )}
          </For>
          <For each={data().errors.filter(({ kind }) => kind === 'contributor')}>
            {(error) => <Notice tone="bad">Contributors could not be read: {error.message}</Notice>}
          </For>
          <Show when={data().contributors.length > 0}>
            <Section title="Contributors" count={data().contributors.length}>
              <Contributors list={data().contributors} />
            </Section>
          </Show>
          <Tokens />
        </>
      )}
    </Loaded>
  )
}
