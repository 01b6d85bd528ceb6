import type { ModelCall, TimelineEvent } from '@kickscope/kit'
import { formatCount, formatMs, plural } from '@kickscope/kit/format'
import { Show, type Component, type JSX, type ParentProps } from 'solid-js'
import { shortenSql } from '../../../lib/statement'
import type { Tone } from '../../../ui/Badge'

/** A shorter wait for a connection is only noise in a row. */
const MIN_SHOWN_WAIT_MS = 5

export interface RowProps {
  /** For a group, this is the name that its members share. */
  name: string
  /** This is one event, or all the members of a group. Members have the same outcome. */
  events: [TimelineEvent, ...TimelineEvent[]]
}

export interface SpanKind {
  label: string
  tone: Tone
  /** The row shows the span's name and results. The waterfall adds the bar, duration, error and caller. */
  Row: Component<RowProps>
}

function Name(props: ParentProps): JSX.Element {
  return <span class="min-w-12 truncate font-mono">{props.children}</span>
}

function Result(props: ParentProps<{ class?: string }>): JSX.Element {
  return (
    <span class={`shrink-0 whitespace-nowrap ${props.class ?? 'text-muted max-sm:hidden'}`}>
      {props.children}
    </span>
  )
}

function PlainRow(props: RowProps): JSX.Element {
  return <Name>{props.name}</Name>
}

function Wait(props: RowProps): JSX.Element {
  const ms = (): number => props.events[0].waitMs ?? props.events[0].queuedMs ?? 0
  return (
    <Show when={props.events.length === 1 && ms() >= MIN_SHOWN_WAIT_MS}>
      <Result>
        {props.events[0].waitMs ? 'waited' : 'queued for'} {formatMs(ms())}
      </Result>
    </Show>
  )
}

function QueryRow(props: RowProps): JSX.Element {
  const rowCount = (): number => props.events.reduce((total, { rows = 0 }) => total + rows, 0)
  return (
    <>
      <Name>{shortenSql(props.name)}</Name>
      <Show when={props.events.every(({ rows }) => rows !== undefined)}>
        <Result>{plural(rowCount(), 'row')}</Result>
      </Show>
      <Show when={props.events[0].waitsForConnection}>
        <Result class="text-warn">no connection yet</Result>
      </Show>
      <Wait {...props} />
    </>
  )
}

function CacheRow(props: RowProps): JSX.Element {
  return (
    <>
      <Name>{props.name}</Name>
      <Show when={props.events[0].hit !== undefined}>
        <Result>{props.events[0].hit ? 'hit' : 'miss'}</Result>
      </Show>
      <Wait {...props} />
    </>
  )
}

function describeModel({ model, inputTokens, outputTokens }: ModelCall, isGroup: boolean): string {
  const counts = [
    inputTokens !== undefined && `${formatCount(inputTokens)} in`,
    outputTokens !== undefined && `${formatCount(outputTokens)} out`,
  ]
  return [model, ...(isGroup ? [] : counts)].filter(Boolean).join(' · ')
}

function HttpRow(props: RowProps): JSX.Element {
  return (
    <>
      <Name>{props.name}</Name>
      <Show when={props.events[0].llm}>
        {(llm) => <Result>{describeModel(llm(), props.events.length > 1)}</Result>}
      </Show>
      <Show when={props.events[0].status}>
        {(status) => <Result class={status() >= 400 ? 'text-bad' : 'text-muted'}>{status()}</Result>}
      </Show>
      <Show when={props.events[0].hit !== undefined}>
        <Result>{props.events[0].hit ? 'from the cache' : 'not cached'}</Result>
      </Show>
      <Wait {...props} />
    </>
  )
}

function TransactionRow(props: RowProps): JSX.Element {
  const outcome = (): string | undefined => props.events[0].outcome
  return <Result class={outcome() === 'rolled back' ? 'text-bad' : 'text-muted'}>{outcome()}</Result>
}

function MailRow(props: RowProps): JSX.Element {
  return (
    <>
      <Name>{props.name}</Name>
      <Show when={props.events.length === 1 && props.events[0].mail?.to}>
        {(to) => <span class="truncate text-muted max-sm:hidden">to {to()}</span>}
      </Show>
    </>
  )
}

function LogRow(props: RowProps): JSX.Element {
  return <Name>{props.name.replace(/^log: /, '')}</Name>
}

const SPAN_KINDS: Partial<Record<TimelineEvent['kind'], SpanKind>> = {
  middleware: { label: 'middleware', tone: 'neutral', Row: PlainRow },
  guard: { label: 'guard', tone: 'neutral', Row: PlainRow },
  handler: { label: 'handler', tone: 'accent', Row: PlainRow },
  operation: { label: 'operation', tone: 'accent', Row: PlainRow },
  resolver: { label: 'resolver', tone: 'accent', Row: PlainRow },
  span: { label: 'span', tone: 'accent', Row: PlainRow },
  query: { label: 'query', tone: 'warn', Row: QueryRow },
  transaction: { label: 'transaction', tone: 'neutral', Row: TransactionRow },
  connection: { label: 'connection', tone: 'warn', Row: PlainRow },
  cache: { label: 'cache', tone: 'good', Row: CacheRow },
  http: { label: 'http', tone: 'info', Row: HttpRow },
  process: { label: 'process', tone: 'accent', Row: PlainRow },
  mail: { label: 'mail', tone: 'info', Row: MailRow },
  compile: { label: 'compile', tone: 'neutral', Row: PlainRow },
  log: { label: 'log', tone: 'neutral', Row: LogRow },
}

/** A kind that is not listed, such as one from a later version, gets a plain row under its own name. */
export function spanKind(kind: TimelineEvent['kind']): SpanKind {
  const listed = Object.hasOwn(SPAN_KINDS, kind) ? SPAN_KINDS[kind] : undefined
  return listed ?? { label: kind, tone: 'neutral', Row: PlainRow }
}
