import { formatCount, plural } from '@kickscope/kit/format'
import { groupBy } from '@kickscope/kit/group'
import { For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { hrefTo } from '../../lib/location'
import { Badge } from '../../ui/Badge'
import { isCyclic, ownFirst, type GraphNode } from './model'
import { Dot, ProviderLink, ProviderLinks } from './parts'
import { Wired, type Wire } from './Wired'

/** A side with more providers than this is grouped into boxes by module, with one arrow for each box. */
const MAX_SINGLE = 16
const INITIAL_COUNT = 30
const SUBJECT = 'subject'

interface Side {
  title: string
  nodes: GraphNode[]
  /** Boxes are absent when each provider is shown by itself. */
  boxes: [string, GraphNode[]][] | undefined
}

function sideOf(title: string, given: GraphNode[]): Side {
  const nodes = given.toSorted(ownFirst)
  return {
    title,
    nodes,
    boxes: nodes.length > MAX_SINGLE ? groupBy(nodes, ({ module }) => module) : undefined,
  }
}

function Column(props: { side: Side; total: number; class: string }): JSX.Element {
  const { title, nodes, boxes } = props.side
  return (
    <div role="group" aria-label={title} class={`flex min-w-0 flex-col gap-2 ${props.class}`}>
      <p class="text-caption text-muted">
        {title} · {formatCount(props.total)}
      </p>
      <Show
        when={boxes}
        fallback={<For each={nodes}>{(node, at) => <ProviderLink node={node} wire={title + at()} />}</For>}
      >
        <For each={boxes}>
          {([module, members], at) => (
            <div data-wire={title + at()} class="w-full rounded-lg bg-sunken p-2.5">
              <p class="mb-1.5 text-caption text-muted wrap-anywhere">{module}</p>
              <ProviderLinks nodes={members} initialCount={INITIAL_COUNT} />
            </div>
          )}
        </For>
      </Show>
    </div>
  )
}

/** This view shows one provider, with its dependents on the left and its dependencies on the right. */
export function FocusView(props: { node: GraphNode; hubs: Set<GraphNode> }): JSX.Element {
  const { location } = useDashboard()
  const { node, hubs } = props
  const users = sideOf('Needed by', node.neededBy)
  const needs = sideOf(
    'Needs',
    node.needs.filter((need) => !hubs.has(need)),
  )
  const badges = node.needs.filter((need) => hubs.has(need))
  const wiresOf = ({ title, nodes, boxes }: Side, outward: boolean): Wire[] =>
    (boxes?.map(([, members]) => members) ?? nodes.map((each) => [each])).map((members, at) => ({
      from: outward ? SUBJECT : title + at,
      to: outward ? title + at : SUBJECT,
      tone: members.some((each) => isCyclic(node, each)) ? 'bad' : outward ? 'accent' : 'good',
    }))

  return (
    <Wired
      wires={[...wiresOf(users, false), ...wiresOf(needs, true)]}
      class="card grid items-start gap-x-16 gap-y-5 p-5 md:grid-cols-[1fr_auto_1fr]"
    >
      <Column side={users} total={node.neededBy.length} class="items-start md:items-end" />
      <section
        aria-label={node.id}
        data-wire={SUBJECT}
        class="flex flex-col items-start gap-2 rounded-xl border-2 border-accent bg-surface p-3 max-md:order-first md:mt-6 md:max-w-72"
      >
        <h2 class="code flex items-center gap-2 font-semibold wrap-anywhere">
          <Dot group={node.group} />
          {node.id}
        </h2>
        <a class="link text-caption leading-6 wrap-anywhere" href={hrefTo('graph', { module: node.module })}>
          {node.module}
        </a>
        <Show when={badges.length > 0}>
          <div role="group" aria-label="Common dependencies" class="flex flex-wrap gap-1">
            <p class="w-full text-caption text-muted">Common dependencies</p>
            <For each={badges}>
              {({ id, neededBy }) => (
                <a
                  class="max-w-full rounded-md py-0.5"
                  href={hrefTo('graph', { focus: id })}
                  title={`${plural(neededBy.length, 'provider')} need it`}
                >
                  <Badge class="wrap-anywhere">{id}</Badge>
                </a>
              )}
            </For>
          </div>
        </Show>
        <button class="button" onClick={() => location.update({ detail: node.id })}>
          Details
        </button>
      </section>
      <Column side={needs} total={node.needs.length} class="items-start" />
    </Wired>
  )
}
