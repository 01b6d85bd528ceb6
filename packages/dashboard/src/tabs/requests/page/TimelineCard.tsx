import type { TimelineEvent } from '@kickscope/kit'
import { formatCount, formatMs, formatQueries, plural } from '@kickscope/kit/format'
import { createMemo, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../../context'
import { Notice } from '../../../ui/Empty'
import { Pills } from '../../../ui/Filters'
import { Info } from '../../../ui/Info'
import { elapsedMs, isRunning, timelineOf, type Activity } from './timing'
import { Waterfall } from './Waterfall'

function describeOmitted({ omitted = {}, truncated }: Activity): string | undefined {
  const counts = Object.entries(omitted).filter(([, count]) => count > 0)
  const total = counts.reduce((sum, [, count]) => sum + count, 0)
  if (total === 0)
    return truncated && 'The timeline is incomplete: it was too long, or recording stopped midway.'
  const byKind = counts.map(([kind, count]) => `${kind}: ${formatCount(count)}`).join(', ')
  return `${plural(total, 'event')} ${total === 1 ? 'was' : 'were'} left out of this long timeline (${byKind}). The rows below count only the events that are listed.`
}

export function TimelineCard(props: {
  activity: Activity
  /** This is the timeline with those of the requests and jobs that the activity has caused. */
  merged?: { events: TimelineEvent[]; totalMs: number }
}): JSX.Element {
  const { location } = useDashboard()
  const events = createMemo(() => props.merged?.events ?? timelineOf(props.activity))
  const kinds = (): string[] =>
    [...new Set([...events().map(({ kind }: TimelineEvent) => kind), location.param('spans')])].filter(
      Boolean,
    )

  /** The cards above the timeline have these totals whenever the split of the time is known. */
  function queryTotals(): string | undefined {
    const { activity } = props
    if (activity.timeMs || isRunning(activity) || !activity.queryCount) return undefined
    return `${formatQueries(activity.queryCount)} in ${formatMs(activity.queryMs)}`
  }

  return (
    <section aria-label="Timeline" class="card">
      <div class="flex flex-wrap items-center gap-x-3 gap-y-2 px-4 py-2.5">
        <span class="flex items-center">
          <h3 class="font-semibold">Timeline</h3>
          <Info metric="timeline" />
        </span>
        <span class="mr-auto text-muted">{queryTotals()}</span>
        <Show when={kinds().length > 1}>
          <Pills label="Span kind" param="spans" options={['all', ...kinds()]} />
        </Show>
      </div>
      <div class="flex flex-col gap-2 px-4 pb-3 text-muted empty:hidden">
        <Show when={describeOmitted(props.activity)}>{(text) => <Notice tone="info">{text()}</Notice>}</Show>
        <Show when={!props.activity.timeline}>
          <p>This one was not recorded. With Recording on, the next ones have their headers and timeline.</p>
        </Show>
        <Show when={props.activity.timeline && events().length === 0}>
          <p>No query, call, span or log line was recorded.</p>
        </Show>
      </div>
      <Show when={events().length > 0}>
        <Waterfall
          activityId={props.activity.id}
          events={events()}
          totalMs={props.merged?.totalMs ?? elapsedMs(props.activity)}
          running={isRunning(props.activity)}
        />
      </Show>
    </section>
  )
}
