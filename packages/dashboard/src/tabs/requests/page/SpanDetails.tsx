import type { SourceLocation, TimelineEvent } from '@kickscope/kit'
import { formatCount, formatMs, plural } from '@kickscope/kit/format'
import X from 'lucide-solid/icons/x'
import { createMemo, createSignal, Index, Show, type JSX, type ParentProps } from 'solid-js'
import { importFromApp } from '../../../lib/app-server'
import { headerText } from '../../../lib/headers'
import { Badge } from '../../../ui/Badge'
import { CopyButton } from '../../../ui/CopyButton'
import { Notice, Snippet } from '../../../ui/Empty'
import { shortLocation, SourceLink } from '../../../ui/SourceLink'
import { callersOf } from './callers'
import { eventsOf, isOpenSpan, nameOf, type SpanNode } from './span-tree'
import { spanKind } from './SpanKinds'
import { coveredMs } from './timing'

interface SpanDetailsProps {
  node: SpanNode
  totalMs: number
  running: boolean
  callSite: SourceLocation | undefined
  onClose(): void
}

function Section(props: ParentProps<{ title: string }>): JSX.Element {
  return (
    <div role="group" aria-label={props.title} class="min-w-0">
      <p class="mb-1 text-caption text-muted">{props.title}</p>
      {props.children}
    </div>
  )
}

/** The formatter is large, so it loads on first use. The statement shows as it was sent until then. */
function Sql(props: { statement: string }): JSX.Element {
  const [formatter, setFormatter] = createSignal<typeof import('./format-sql')>()
  importFromApp(() => import('./format-sql')).then(setFormatter, () => undefined)
  const statement = createMemo(() => props.statement)
  const text = createMemo(() => formatter()?.formatSql(statement()) ?? statement())
  return <Snippet code={text()} />
}

function summarize({ node, totalMs, running }: SpanDetailsProps): string[] {
  const { kind, startMs, status, rows, waitMs, queuedMs, hit, level } = node.event
  const events = eventsOf(node)
  const start = startMs < 0 ? `${formatMs(-startMs)} before the request` : `at ${formatMs(startMs)}`
  const time = formatMs(coveredMs(events, totalMs))
  const isTimed = kind !== 'log' && !isOpenSpan(node.event)
  const facts = [
    isTimed && `took ${time}`,
    isOpenSpan(node.event) && (running ? `running for ${time}` : 'had not finished when the request ended'),
    `started ${start}`,
    status !== undefined && `status ${status}`,
    hit !== undefined && (hit ? 'hit' : 'miss'),
    level,
    node.isGroup && isTimed && `slowest ${formatMs(Math.max(...events.map((each) => each.durationMs ?? 0)))}`,
    !node.isGroup && rows !== undefined && plural(rows, 'row'),
    !node.isGroup && waitMs !== undefined && waitMs > 0 && `waited ${formatMs(waitMs)} for a connection`,
    !node.isGroup && queuedMs !== undefined && `${formatMs(queuedMs)} of it in the agent's queue`,
  ]
  return facts.filter((fact) => typeof fact === 'string')
}

export function SpanDetails(props: SpanDetailsProps): JSX.Element {
  const event = (): TimelineEvent => props.node.event
  /** A group shows these values for its first member only. */
  const titled = (title: string): string => (props.node.isGroup ? `${title} of the first` : title)
  return (
    <>
      <div class="flex items-start gap-2">
        <p class="mr-auto flex min-h-8 flex-wrap items-center gap-x-2.5">
          <Badge tone={spanKind(event().kind).tone}>
            {spanKind(event().kind).label}
            {props.node.isGroup && ` × ${formatCount(props.node.children.length)}`}
          </Badge>
          <span class="text-muted tabular-nums">{summarize(props).join(' · ')}</span>
        </p>
        <CopyButton label="Copy" text={event().name} />
        <button class="button button-icon" aria-label="Close the span" onClick={() => props.onClose()}>
          <X size={16} />
        </button>
      </div>
      <div
        tabIndex={0}
        class="grid min-h-0 items-start gap-x-6 gap-y-3 overflow-y-auto md:grid-cols-[3fr_2fr]"
      >
        <div class="flex min-w-0 flex-col gap-3">
          <Show when={event().error}>
            <Notice tone="bad">{event().error}</Notice>
          </Show>
          <Show when={event().waitsForConnection}>
            <Notice>The query has not been sent, because its pool has not given it a connection.</Notice>
          </Show>
          <Show when={event().kind === 'query'} fallback={<Snippet code={nameOf(props.node)} />}>
            <Sql statement={event().name} />
          </Show>
          <Show when={event().fields !== undefined}>
            <Section title={titled('Fields')}>
              <Snippet code={JSON.stringify(event().fields, undefined, 2)} />
            </Section>
          </Show>
          <Show when={headerText(event().requestHeaders)}>
            {(text) => (
              <Section title={titled('Request headers')}>
                <Snippet code={text()} />
              </Section>
            )}
          </Show>
          <Show when={headerText(event().responseHeaders)}>
            {(text) => (
              <Section title={titled('Response headers')}>
                <Snippet code={text()} />
              </Section>
            )}
          </Show>
        </div>
        <div class="flex min-w-0 flex-col gap-3">
          <Show when={event().params?.length}>
            <Section title={titled('Parameters')}>
              <ol class="code grid grid-cols-[auto_1fr] gap-x-2">
                <Index each={event().params}>
                  {(value, index) => (
                    <li class="col-span-2 grid grid-cols-subgrid">
                      <span class="text-muted select-none">
                        {/\$\d/.test(event().name) ? '$' : '#'}
                        {index + 1} =
                      </span>
                      <span class="wrap-anywhere">{JSON.stringify(value())}</span>
                    </li>
                  )}
                </Index>
              </ol>
            </Section>
          </Show>
          <Show when={callersOf(event()).length > 0}>
            <Section title={event().callers ? 'Callers, innermost first' : 'Source'}>
              <ol class="code leading-6">
                <Index each={callersOf(event())}>
                  {(caller) => (
                    <li
                      class={`wrap-anywhere ${caller() === props.callSite ? 'font-semibold' : 'text-muted'}`}
                    >
                      <SourceLink source={caller()}>{shortLocation(caller())}</SourceLink>
                    </li>
                  )}
                </Index>
              </ol>
            </Section>
          </Show>
        </div>
      </div>
    </>
  )
}
