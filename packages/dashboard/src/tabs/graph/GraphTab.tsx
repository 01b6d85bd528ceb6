import type { Registration } from '@kickscope/kit'
import { plural } from '@kickscope/kit/format'
import X from 'lucide-solid/icons/x'
import { createMemo, createSignal, Match, Show, Switch, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { saveFile } from '../../lib/download'
import { hrefTo } from '../../lib/location'
import { bestMatches } from '../../lib/search'
import { Combobox } from '../../ui/Combobox'
import { Pills } from '../../ui/Filters'
import { containerData } from '../container/data'
import { WithProviders } from '../container/WithProviders'
import { Canvas } from './Canvas'
import { FocusView } from './FocusView'
import { buildGraph, connectedCount, hubsOf, neighbourhood, toMermaid, type GraphNode } from './model'
import { ModuleMap } from './ModuleMap'
import { buildModules } from './modules'
import { ModuleView } from './ModuleView'
import { PathView } from './PathView'

/** A drawing of more providers than this has no legible labels. */
const MAX_DRAWN = 30

function Finder(props: { label: string; nodes: GraphNode[]; onPick(id: string): void }): JSX.Element {
  const [query, setQuery] = createSignal('')
  const choices = createMemo(() =>
    query()
      ? bestMatches(
          query(),
          props.nodes.map(({ id, module }) => ({
            label: id,
            hint: module,
            pick() {
              setQuery('')
              props.onPick(id)
            },
          })),
          8,
        )
      : [],
  )
  return (
    <div class="w-full sm:w-72">
      <Combobox floating label={props.label} query={query()} onQuery={setQuery} choices={choices()} />
    </div>
  )
}

function Explorer(props: { providers: Registration[] }): JSX.Element {
  const { store, location } = useDashboard()
  const graph = createMemo(() => buildGraph(props.providers))
  const nodes = createMemo(() => [...graph().values()])
  const modules = createMemo(() => buildModules(nodes(), store.resource(containerData).data()?.modules))
  const hubs = createMemo(() => hubsOf(nodes()))
  const selected = createMemo(() => graph().get(location.param('focus')))
  const isSmall = (): boolean => nodes().length <= MAX_DRAWN
  const cycles = createMemo(() => [
    ...new Map(nodes().flatMap((node) => (node.cycle ? [[node.cycle, node] as const] : []))).values(),
  ])
  const select = (focus: string | undefined): void => location.go('graph', { focus })

  return (
    <>
      <div class="flex flex-wrap items-center gap-2">
        <Show when={!isSmall() && (selected() || location.param('module'))}>
          <a class="button" href={hrefTo('graph')}>
            All modules
          </a>
        </Show>
        <Finder label="Find a provider" nodes={nodes()} onPick={select} />
        <Show when={selected()}>
          {(node) => (
            <>
              <Finder
                label={`How does ${node().id} reach…`}
                nodes={nodes()}
                onPick={(to) => location.update({ to })}
              />
              <Show
                when={isSmall()}
                fallback={<Pills label="View" param="view" options={['one level', 'drawing']} />}
              >
                <button
                  class="button code max-w-full"
                  aria-label={`Clear the focus on ${node().id}`}
                  onClick={() => select(undefined)}
                >
                  <span class="truncate">{node().id}</span> <X size={14} class="shrink-0" />
                </button>
              </Show>
            </>
          )}
        </Show>
        <Show when={cycles().length > 0}>
          <button
            class="button text-bad"
            title="Go to the next cycle"
            onClick={() => select(cycles()[(cycles().indexOf(selected()!) + 1) % cycles().length]?.id)}
          >
            {plural(cycles().length, 'cycle')}
          </button>
        </Show>
        <button
          class="button sm:ml-auto"
          onClick={() => saveFile('dependencies.mmd', [toMermaid(nodes())], 'text/plain')}
        >
          Export Mermaid
        </button>
      </div>
      <Show when={selected() && graph().get(location.param('to'))}>
        {(to) => <PathView from={selected()!} to={to()} />}
      </Show>
      <Switch fallback={<ModuleMap modules={[...modules().values()]} nodes={nodes()} />}>
        <Match when={isSmall()}>
          <Canvas nodes={nodes()} selected={selected()} />
        </Match>
        <Match when={location.param('view') !== '' && selected()}>
          {(node) => (
            <Canvas
              nodes={neighbourhood(node(), MAX_DRAWN)}
              selected={node()}
              total={connectedCount(node())}
            />
          )}
        </Match>
        <Match when={selected()} keyed>
          {(node) => <FocusView node={node} hubs={hubs()} />}
        </Match>
        <Match when={modules().get(location.param('module'))} keyed>
          {(module) => <ModuleView module={module} />}
        </Match>
      </Switch>
    </>
  )
}

export default function GraphTab(): JSX.Element {
  return <WithProviders>{(providers) => <Explorer providers={providers()} />}</WithProviders>
}
