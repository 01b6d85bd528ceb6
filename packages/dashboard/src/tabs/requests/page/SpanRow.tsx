import type { SourceLocation, TimelineEvent } from '@kickscope/kit'
import { formatCount, formatMs, formatQueries } from '@kickscope/kit/format'
import ChevronRight from 'lucide-solid/icons/chevron-right'
import { createMemo, Index, Show, type JSX } from 'solid-js'
import { Dynamic } from 'solid-js/web'
import { Badge, MARK_TONES, TEXT_TONES } from '../../../ui/Badge'
import { shortLocation } from '../../../ui/SourceLink'
import { eventsInside, eventsOf, isOpenSpan, nameOf, type VisibleRow } from './span-tree'
import { spanKind, type RowProps } from './SpanKinds'
import { coveredMs, endOf } from './timing'

/** The axis and the rows share these columns. On a narrow screen, the bar moves below the name. */
export const COLUMNS =
  'grid grid-cols-[minmax(0,1fr)_auto] gap-x-3 px-3 md:grid-cols-[minmax(0,3fr)_minmax(0,2fr)_4.5rem]'

/** Deeper rows are not indented further, which would leave no room for their names. */
const MAX_INDENT = 10

interface SpanRowProps {
  row: VisibleRow
  totalMs: number
  /** The request has not ended, so an open span is still in progress. */
  running: boolean
  callSite: SourceLocation | undefined
  expanded: boolean
  selected: boolean
  /** The tree is one stop for the Tab key, and this row is that stop. */
  tabStop: boolean
  /** The row does not match the filter, and is shown only because it contains a match. */
  dimmed: boolean
  onClick(): void
  onToggle(): void
}

function Bar(props: { event: TimelineEvent; totalMs: number }): JSX.Element {
  const percent = (ms: number): number => Math.max(0, Math.min(100, (ms / (props.totalMs || 1)) * 100))
  const start = (): number => percent(props.event.startMs)
  return (
    <span
      class="absolute inset-y-0 min-w-0.75 rounded-xs"
      classList={{ 'bar-open': isOpenSpan(props.event), 'bg-current': !isOpenSpan(props.event) }}
      style={{
        left: `min(${start()}%, 100% - 3px)`,
        width: `${percent(endOf(props.event, props.totalMs)) - start()}%`,
      }}
    />
  )
}

export function SpanRow(props: SpanRowProps): JSX.Element {
  const event = (): TimelineEvent => props.row.node.event
  const events = createMemo(() => eventsOf(props.row.node) as RowProps['events'])
  const hidden = createMemo(() => (props.expanded ? [] : eventsInside(props.row.node)))
  const hiddenQueries = (): number => hidden().filter(({ kind }) => kind === 'query').length
  const hasChildren = (): boolean => props.row.node.children.length > 0

  function duration(): string {
    if (event().kind === 'log') return ''
    return isOpenSpan(event()) && !props.running ? 'unfinished' : formatMs(coveredMs(events(), props.totalMs))
  }

  return (
    <div
      role="treeitem"
      data-span={props.row.node.key}
      aria-level={props.row.depth + 1}
      aria-expanded={hasChildren() ? props.expanded : undefined}
      aria-selected={props.selected}
      tabIndex={props.tabStop ? 0 : -1}
      class={`${COLUMNS} cursor-pointer scroll-mt-28 select-none items-center text-caption -outline-offset-2 hover:bg-sunken/60 aria-selected:bg-sunken aria-selected:shadow-[inset_3px_0_var(--color-accent)] max-md:pb-1.5`}
      onClick={() => props.onClick()}
    >
      <span class="flex h-7 items-center gap-2 overflow-hidden" classList={{ 'text-muted': props.dimmed }}>
        <span
          class="tree-guides -mr-2 h-full shrink-0"
          style={{ width: `calc(var(--indent) * ${Math.min(props.row.depth, MAX_INDENT)})` }}
        />
        <span
          data-toggle
          class="-mr-1.5 grid h-full w-4 shrink-0 place-items-center text-muted hover:text-ink"
          onClick={(click) => {
            if (!hasChildren()) return
            click.stopPropagation()
            props.onToggle()
          }}
        >
          <Show when={hasChildren()}>
            <ChevronRight size={14} classList={{ 'rotate-90': props.expanded }} />
          </Show>
        </span>
        <span class={`shrink-0 font-medium max-sm:sr-only ${TEXT_TONES[spanKind(event().kind).tone]}`}>
          {spanKind(event().kind).label}
        </span>
        <Show when={props.row.node.isGroup}>
          <span class="shrink-0 rounded-md bg-warn px-1.5 font-semibold text-surface tabular-nums">
            × {formatCount(events().length)}
          </span>
        </Show>
        <Dynamic component={spanKind(event().kind).Row} name={nameOf(props.row.node)} events={events()} />
        <Show when={hiddenQueries() > 0}>
          <span class="shrink-0 text-warn">{formatQueries(hiddenQueries())} inside</span>
        </Show>
        <Show when={event().error ?? (hidden().some(({ error }) => error) && 'error inside')}>
          {(error) => <span class="min-w-12 truncate text-bad">{error()}</span>}
        </Show>
        <Show when={props.running && isOpenSpan(event())}>
          <Badge tone="info" class="shrink-0">
            running
          </Badge>
        </Show>
        <Show when={props.callSite}>
          {(site) => (
            <span class="ml-auto shrink-0 pl-2 text-muted max-xl:hidden">
              {shortLocation(site()).replace(/.*\//, '')}
            </span>
          )}
        </Show>
      </span>
      <span
        class={`relative h-1.5 max-md:order-last max-md:col-span-2 max-md:rounded-xs max-md:bg-line/50 md:h-2.5 ${MARK_TONES[event().error ? 'bad' : spanKind(event().kind).tone]}`}
        classList={{ 'opacity-35': props.dimmed }}
      >
        <Index each={events()}>{(each) => <Bar event={each()} totalMs={props.totalMs} />}</Index>
      </span>
      <span class="text-right whitespace-nowrap tabular-nums">{duration()}</span>
    </div>
  )
}
