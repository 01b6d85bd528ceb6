import type { QueryGroup, QueryTally, RequestSummary } from '@kickscope/kit'
import {
  errorTitle,
  formatClock,
  formatCount,
  formatMs,
  formatQueries,
  formatQueryRange,
  hasFailed,
} from '@kickscope/kit/format'
import { groupBy } from '@kickscope/kit/group'
import { Index, Show, type JSX, type ParentProps } from 'solid-js'
import { hrefTo } from '../../../lib/location'
import { Badge } from '../../../ui/Badge'
import { Card } from '../../../ui/Card'
import { StatusBadge } from '../../requests/StatusBadge'
import { shortenSql, statementKey } from '../../../lib/statement'
import { Nothing } from './Bars'

const SHOWN = 5

function Row(props: ParentProps<{ href: string }>): JSX.Element {
  return (
    <a href={props.href} class="-mx-2 flex items-center gap-3 rounded-lg px-2 py-1 hover:bg-sunken">
      {props.children}
    </a>
  )
}

export function Entries(props: {
  title: string
  entries: RequestSummary[]
  aside?: JSX.Element
}): JSX.Element {
  return (
    <Card title={props.title} aside={props.aside}>
      <div>
        <Index each={props.entries.slice(0, SHOWN)} fallback={<Nothing text="No call is stored." />}>
          {(entry) => (
            <Row href={hrefTo('requests', { id: entry().id })}>
              <StatusBadge entry={entry()} />
              <span class="code mr-auto truncate">{entry().url}</span>
              <span class="shrink-0 text-caption text-muted tabular-nums max-sm:hidden">
                {entry().queryCount ? `${formatQueries(entry().queryCount!)} · ` : ''}
                {formatClock(Date.parse(entry().startedAt))}
              </span>
              <span class="w-16 shrink-0 text-right font-medium tabular-nums">
                {formatMs(entry().durationMs)}
              </span>
            </Row>
          )}
        </Index>
      </div>
    </Card>
  )
}

const describeFailure = ({ error, reason, status }: RequestSummary): string =>
  reason ?? (error ? `${errorTitle(error)}: ${error.message}` : `Answered ${status}`)

/** `entries` is sorted newest first. */
export function Errors(props: { entries: RequestSummary[] }): JSX.Element {
  const groups = (): [string, RequestSummary[]][] =>
    groupBy(
      props.entries.filter((entry) => hasFailed(entry) || entry.status >= 400),
      describeFailure,
    ).sort(([, a], [, b]) => Number(hasFailed(b[0]!)) - Number(hasFailed(a[0]!)) || b.length - a.length)
  return (
    <Show when={groups().length > 0}>
      <Card metric="storedErrors">
        <div>
          <Index each={groups().slice(0, SHOWN)}>
            {(group) => (
              <Row href={hrefTo('requests', { id: group()[1][0]!.id })}>
                <StatusBadge entry={group()[1][0]!} />
                <span class="mr-auto truncate">{group()[0]}</span>
                <span class="font-medium tabular-nums">{formatCount(group()[1].length)}×</span>
              </Row>
            )}
          </Index>
        </div>
      </Card>
    </Show>
  )
}

export function Statements(props: { queries: QueryGroup[]; tally: QueryTally | undefined }): JSX.Element {
  return (
    <Show when={props.queries.length > 0}>
      <Card
        metric="routeQueries"
        aside={props.tally && <Badge tone="warn">{formatQueryRange(props.tally)} per call</Badge>}
      >
        <div>
          <p class="text-right text-caption text-muted">Count and total time across all routes</p>
          <Index each={props.queries.slice(0, 2 * SHOWN)}>
            {(query) => (
              <Row href={hrefTo('requests', { query: statementKey(query().statement) })}>
                <span class="code mr-auto truncate">{shortenSql(query().statement)}</span>
                <span class="shrink-0 text-muted tabular-nums">{formatCount(query().count)}×</span>
                <span class="w-16 shrink-0 text-right font-medium tabular-nums">
                  {formatMs(query().totalMs)}
                </span>
              </Row>
            )}
          </Index>
        </div>
      </Card>
    </Show>
  )
}
