import type { TimelineEvent } from '@kickscope/kit'
import { formatMs, plural } from '@kickscope/kit/format'
import { For, Show, type JSX } from 'solid-js'
import { SHORT_TEXT, outline } from '../../lib/statement'
import { TEXT_TONES, type Tone } from '../../ui/Badge'
import { Snippet } from '../../ui/Empty'
import { shortLocation, SourceLink } from '../../ui/SourceLink'
import { groupRepeats, spanOf } from './repeats'

const KIND_TONES: Record<TimelineEvent['kind'], Tone> = {
  http: 'info',
  query: 'warn',
  cache: 'good',
  span: 'accent',
  handler: 'accent',
  log: 'neutral',
  middleware: 'neutral',
  guard: 'neutral',
  operation: 'accent',
  resolver: 'accent',
  connection: 'warn',
}

export const headerText = (headers: Record<string, string> = {}): string =>
  Object.entries(headers)
    .map(([name, value]) => `${name}: ${value}`)
    .join('\n')

const CALLS: TimelineEvent['kind'][] = ['query', 'cache', 'http']

const factsOf = ({ kind, status, rows, hit, waitMs = 0, error, source }: TimelineEvent): unknown[] => [
  status,
  rows !== undefined && plural(rows, 'row'),
  hit !== undefined && (hit ? 'hit' : 'miss'),
  waitMs >= 1 && `waited ${formatMs(waitMs)} for a connection`,
  error,
  source && CALLS.includes(kind) && shortLocation(source).replace(/.*[\\/]/, ''),
]

const moreOf = ({ name, params, fields, requestHeaders, responseHeaders }: TimelineEvent): string =>
  [
    name.length > SHORT_TEXT && name,
    params && `Parameters: ${JSON.stringify(params)}`,
    fields && JSON.stringify(fields, undefined, 2),
    headerText(requestHeaders),
    headerText(responseHeaders),
  ]
    .filter(Boolean)
    .join('\n\n')

function Line(props: { event: TimelineEvent; totalMs: number; times?: number }): JSX.Element {
  const { kind, name, startMs, durationMs, error } = props.event
  const percent = (ms: number): string => `${Math.max(0, Math.min(100, (ms / props.totalMs) * 100))}%`
  return (
    <span class="grid grid-cols-[4.5rem_3fr_1.5fr_4rem] items-center gap-2 py-1 max-sm:grid-cols-[3fr_1fr_4rem]">
      <span class={`max-sm:hidden ${TEXT_TONES[KIND_TONES[kind]]}`}>{kind}</span>
      <span class="min-w-0 font-mono wrap-anywhere" classList={{ 'text-bad': Boolean(error) }}>
        <span class="line-clamp-2">{kind === 'query' ? outline(name) : name.replace(/^log: /, '')}</span>
        {props.times && <b class="font-semibold text-warn">{props.times} times </b>}
        <span classList={{ 'text-muted': !error }}>{factsOf(props.event).filter(Boolean).join(' · ')}</span>
      </span>
      <span class="relative h-2 overflow-hidden rounded-full bg-sunken" title={`from ${formatMs(startMs)}`}>
        <span
          class={`absolute h-full min-w-1 rounded-full bg-current ${TEXT_TONES[error ? 'bad' : KIND_TONES[kind]]}`}
          style={{
            left: `min(${percent(startMs)}, 100% - 4px)`,
            width: percent(durationMs ?? (kind === 'log' ? 0 : props.totalMs - startMs)),
          }}
        />
      </span>
      <span class="text-right text-muted tabular-nums">
        {durationMs !== undefined ? formatMs(durationMs) : kind === 'log' ? '' : 'unfinished'}
      </span>
    </span>
  )
}

function Row({ event, totalMs }: { event: TimelineEvent; totalMs: number }): JSX.Element {
  return (
    <Show when={moreOf(event) || event.source} fallback={<Line event={event} totalMs={totalMs} />}>
      <details>
        <summary class="block cursor-pointer">
          <Line event={event} totalMs={totalMs} />
        </summary>
        <div class="flex flex-col gap-2 pb-2 font-mono leading-6">
          {moreOf(event) && <Snippet code={moreOf(event)} />}
          {event.source && <SourceLink source={event.source}>{shortLocation(event.source)}</SourceLink>}
        </div>
      </details>
    </Show>
  )
}

export function Waterfall(props: { events: TimelineEvent[]; totalMs: number }): JSX.Element {
  return (
    <ol aria-label="Timeline" class="-mx-2 text-caption">
      <For
        each={groupRepeats(props.events)}
        fallback={<li class="px-2 text-muted">No call, span or log line was kept.</li>}
      >
        {(group) => (
          <li class="rounded-lg px-2 hover:bg-sunken/50">
            <Show when={group.length > 1} fallback={<Row event={group[0]!} totalMs={props.totalMs} />}>
              <details>
                <summary class="block cursor-pointer">
                  <Line event={spanOf(group)} totalMs={props.totalMs} times={group.length} />
                </summary>
                <div class="-ml-2 border-l-2 border-warn/40 pl-1.5">
                  <For each={group}>{(event) => <Row event={event} totalMs={props.totalMs} />}</For>
                </div>
              </details>
            </Show>
          </li>
        )}
      </For>
    </ol>
  )
}
