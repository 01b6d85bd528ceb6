import type { TimelineEvent } from '@kickscope/kit'
import { formatMs, tick } from '@kickscope/kit/format'
import { createMemo, For, Index, onCleanup, onMount, Show, type JSX } from 'solid-js'
import { createStore } from 'solid-js/store'
import { useDashboard } from '../../../context'
import { callSiteFinder } from './callers'
import { ancestorsOf, buildTree, filterByKind, foldRepeats, visibleRows, type SpanNode } from './span-tree'
import { SpanDetails } from './SpanDetails'
import { COLUMNS, SpanRow } from './SpanRow'
import { axisTicks } from './timing'

function Axis(props: { totalMs: number }): JSX.Element {
  return (
    <div
      aria-hidden="true"
      class={`${COLUMNS} h-7 items-center border-y text-caption text-muted max-md:hidden`}
    >
      <span class="pl-1">Span</span>
      <span class="relative h-full">
        <Index each={axisTicks(props.totalMs)}>
          {(ms) => (
            <span
              class="absolute inset-y-0 border-l pl-1 leading-6.5 whitespace-nowrap tabular-nums"
              style={{ left: `${(ms() / (props.totalMs || 1)) * 100}%` }}
            >
              {tick(formatMs)(ms())}
            </span>
          )}
        </Index>
      </span>
      <span class="text-right">Duration</span>
    </div>
  )
}

/** The selected span is `span` in the URL, and the kind filter is `spans`. */
export function Waterfall(props: {
  activityId: string
  events: TimelineEvent[]
  totalMs: number
  running: boolean
}): JSX.Element {
  const { location } = useDashboard()
  const kind = createMemo(() => location.param('spans'))
  const tree = createMemo(() => {
    const roots = buildTree(props.events)
    return foldRepeats(kind() ? filterByKind(roots, kind()) : roots)
  })
  const callSiteOf = createMemo(() => callSiteFinder(props.events))
  const [expanded, setExpanded] = createStore<Record<string, boolean>>({})
  const isExpanded = (node: SpanNode): boolean => expanded[node.key] ?? !node.isGroup
  const rows = createMemo(() => new Map(visibleRows(tree(), isExpanded).map((row) => [row.node.key, row])))
  const keys = createMemo(() => [...rows().keys()])
  const selected = (): SpanNode | undefined => rows().get(location.param('span'))?.node
  const toggle = (node: SpanNode): void => setExpanded(node.key, !isExpanded(node))
  let treeElement!: HTMLDivElement
  let details: HTMLElement | undefined

  onMount(() => {
    for (const { key } of ancestorsOf(tree(), location.param('span')) ?? []) setExpanded(key, true)
  })

  // The details grow when they open and when their SQL is formatted, which could hide the selected row.
  const observer = new ResizeObserver(() => selected() && reveal(selected()?.key))
  onCleanup(() => observer.disconnect())

  function observeDetails(element: HTMLElement): void {
    details = element
    observer.disconnect()
    observer.observe(element)
  }

  function rowElement(key: string | undefined): HTMLElement | null {
    return treeElement.querySelector(`[data-span="${key}"]`)
  }

  function focusRow(key: string | undefined): void {
    rowElement(key)?.focus({ preventScroll: true })
    reveal(key)
  }

  function reveal(key: string | undefined): void {
    const element = rowElement(key)
    if (!element) return
    // The details cover the bottom of the window, and must not cover the row.
    element.style.scrollMarginBottom = `${selected() ? (details?.offsetHeight ?? 0) : 0}px`
    element.scrollIntoView({ block: 'nearest' })
  }

  function select(key: string | undefined): void {
    if (key === undefined) return
    location.update({ span: key })
    queueMicrotask(() => focusRow(key))
  }

  function closeDetails(): void {
    const key = selected()?.key
    location.update({ span: '' })
    focusRow(key)
  }

  function activate(node: SpanNode): void {
    if (node.isGroup) toggle(node)
    select(node.key)
  }

  function onKeyDown(event: KeyboardEvent): void {
    const row = rows().get((event.target as HTMLElement).dataset.span ?? '')
    if (!row || event.altKey || event.ctrlKey || event.metaKey) return
    const { node, parentKey } = row
    const index = keys().indexOf(node.key)
    const isOpen = node.children.length > 0 && isExpanded(node)
    const actions: Record<string, () => void> = {
      ArrowDown: () => select(keys()[index + 1]),
      ArrowUp: () => select(keys()[index - 1]),
      ArrowRight: () => (isOpen ? select(node.children[0]?.key) : setExpanded(node.key, true)),
      ArrowLeft: () => (isOpen ? toggle(node) : select(parentKey)),
      Home: () => select(keys()[0]),
      End: () => select(keys().at(-1)),
      Enter: () => activate(node),
      ' ': () => activate(node),
    }
    if (!Object.hasOwn(actions, event.key)) return
    event.preventDefault()
    actions[event.key]?.()
  }

  return (
    <div onKeyDown={(event) => event.key === 'Escape' && selected() && closeDetails()}>
      <Axis totalMs={props.totalMs} />
      <div
        ref={treeElement}
        role="tree"
        aria-label="Spans"
        class="py-1.5 max-md:border-t"
        onKeyDown={onKeyDown}
      >
        <For each={keys()}>
          {(key) => (
            <Show when={rows().get(key)}>
              {(row) => (
                <SpanRow
                  row={row()}
                  totalMs={props.totalMs}
                  running={props.running}
                  callSite={callSiteOf()(row().node.event)}
                  expanded={isExpanded(row().node)}
                  selected={key === selected()?.key}
                  tabStop={key === (selected()?.key ?? keys()[0])}
                  dimmed={kind() !== '' && row().node.event.kind !== kind()}
                  onClick={() => activate(row().node)}
                  onToggle={() => toggle(row().node)}
                />
              )}
            </Show>
          )}
        </For>
      </div>
      <Show when={selected()}>
        {(node) => (
          <section
            ref={observeDetails}
            aria-label="Span details"
            class="sticky bottom-0 flex max-h-[48vh] flex-col gap-2 rounded-b-xl border-t bg-surface px-4 pt-3 pb-4 shadow-[0_-6px_12px_-8px_#0004]"
          >
            <SpanDetails
              activityId={props.activityId}
              node={node()}
              totalMs={props.totalMs}
              running={props.running}
              callSite={callSiteOf()(node().event)}
              onClose={closeDetails}
            />
          </section>
        )}
      </Show>
    </div>
  )
}
