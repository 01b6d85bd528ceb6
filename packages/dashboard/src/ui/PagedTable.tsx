import ChevronLeft from 'lucide-solid/icons/chevron-left'
import ChevronRight from 'lucide-solid/icons/chevron-right'
import { createEffect, For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import type { StableOrder } from '../lib/stable-order'
import { formatCount, plural } from '@kickscope/kit/format'

interface PagedTableProps<Row> {
  /** The noun names one row, in the singular. */
  noun: string
  rows: readonly Row[]
  /** A divider only introduces an earlier run, so it is not counted as a row. */
  isDivider?: (row: Row) => boolean
  pageSize: number
  head: JSX.Element
  children: (row: Row) => JSX.Element
  /** These classes go on the table, for example to set the width below which it scrolls. */
  class?: string
  /** This is called with the visible rows whenever they change. */
  onPage?: (rows: readonly Row[]) => void
  /** While this order is frozen, a button says how many new rows are waiting. */
  order?: StableOrder
  bodyRef?: (element: HTMLElement) => void
}

/** The page number is stored as `page` in the URL. */
export function PagedTable<Row>(props: PagedTableProps<Row>): JSX.Element {
  const { location } = useDashboard()
  const pages = (): number => Math.max(1, Math.ceil(props.rows.length / props.pageSize))
  const page = (): number => Math.min(Math.max(1, parseInt(location.param('page')) || 1), pages())
  const start = (): number => (page() - 1) * props.pageSize
  const end = (): number => Math.min(start() + props.pageSize, props.rows.length)
  const countUpTo = (at: number): number =>
    props.isDivider ? props.rows.slice(0, at).filter((row) => !props.isDivider!(row)).length : at
  const turn = (by: number): void => location.update({ page: page() + by > 1 ? String(page() + by) : '' })
  const nextDivider = (): number => props.rows.findIndex((row, at) => at >= end() && props.isDivider?.(row))
  createEffect(() => props.onPage?.(props.rows.slice(start(), end())))

  return (
    <div class="card relative">
      <Show when={props.order?.newCount()}>
        {(count) => (
          <button
            class="button button-primary absolute top-1.5 left-1/2 z-1 h-7 -translate-x-1/2 rounded-full text-caption"
            onClick={() => props.order?.release()}
          >
            Show {plural(count(), `new ${props.noun}`)}
          </button>
        )}
      </Show>
      <div
        role="region"
        aria-label={`Table of ${props.noun}s`}
        tabIndex={0}
        class="relative overflow-x-auto rounded-t-xl"
      >
        <table class={`data-table ${props.class ?? ''}`}>
          <thead>
            <tr>{props.head}</tr>
          </thead>
          <tbody ref={props.bodyRef}>
            <For each={props.rows.slice(start(), end())}>{(row) => props.children(row)}</For>
          </tbody>
        </table>
      </div>
      <Show
        when={props.rows.length > 0}
        fallback={<p class="border-t py-12 text-center text-muted">No {props.noun} matches these filters.</p>}
      >
        <div class="flex h-12 items-center gap-2 border-t px-4">
          <span class="mr-auto text-caption text-muted tabular-nums">
            {pages() > 1 && `${formatCount(countUpTo(start()) + 1)}–${formatCount(countUpTo(end()))} of `}
            {plural(countUpTo(props.rows.length), props.noun)}
          </span>
          <Show when={props.isDivider && nextDivider() >= 0}>
            <button
              class="button"
              onClick={() => turn(Math.floor(nextDivider() / props.pageSize) + 1 - page())}
            >
              Earlier run
            </button>
          </Show>
          <Show when={pages() > 1}>
            <button
              class="button button-icon"
              aria-label="Previous page"
              disabled={page() === 1}
              onClick={[turn, -1]}
            >
              <ChevronLeft size={16} />
            </button>
            <button
              class="button button-icon"
              aria-label="Next page"
              disabled={page() === pages()}
              onClick={[turn, 1]}
            >
              <ChevronRight size={16} />
            </button>
          </Show>
        </div>
      </Show>
    </div>
  )
}
