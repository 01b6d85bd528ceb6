import type { ExplainResponse, SourceLocation, TimelineEvent } from '@kickscope/kit'
import { formatCount, formatMs, plural } from '@kickscope/kit/format'
import X from 'lucide-solid/icons/x'
import { createEffect, createMemo, createSignal, Index, Match, on, Show, Switch, type JSX } from 'solid-js'
import { useDashboard } from '../../../context'
import { importFromApp } from '../../../lib/app-server'
import { headerText } from '../../../lib/headers'
import { createAction } from '../../../store/action'
import { Badge } from '../../../ui/Badge'
import { CopyButton } from '../../../ui/CopyButton'
import { Notice, Snippet } from '../../../ui/Empty'
import { shortLocation, SourceLink } from '../../../ui/SourceLink'
import { BodyView } from './BodyView'
import { curlOfCall } from './call-curl'
import { callersOf } from './callers'
import { MailFacts, MailView } from './MailView'
import { ConversationView, ModelFacts } from './ModelView'
import { PlanView } from './PlanView'
import { RowsView } from './RowsView'
import { Section } from './Section'
import { eventsOf, isOpenSpan, nameOf, type SpanNode } from './span-tree'
import { spanKind } from './SpanKinds'
import { coveredMs } from './timing'

interface SpanDetailsProps {
  activityId: string
  node: SpanNode
  totalMs: number
  running: boolean
  callSite: SourceLocation | undefined
  onClose(): void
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
  const { kind, startMs, status, rows, waitMs, queuedMs, hit, level, outcome } = node.event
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
    outcome,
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
  const { store } = useDashboard()
  const explain = createAction<ExplainResponse>()
  const spanKey = createMemo(() => `${props.activityId} ${props.node.key}`)
  createEffect(on(spanKey, explain.cancel, { defer: true }))
  const askForPlan = (): Promise<void> =>
    explain.run((signal) => store.session.client().explain(props.activityId, event().id!, signal))
  const rowsTitle = (shown: number): string =>
    (event().rows ?? 0) > shown ? `First ${shown} of ${plural(event().rows ?? 0, 'row')}` : 'Rows'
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
        <Show when={event().explainable && store.has('actions')}>
          <button class="button" disabled={explain.running()} onClick={askForPlan}>
            Explain
          </button>
        </Show>
        <Show when={curlOfCall(event())} fallback={<CopyButton label="Copy" text={event().name} />}>
          {(command) => <CopyButton label="Copy as curl" text={command()} />}
        </Show>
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
          <Show when={explain.error()}>{(error) => <Notice tone="bad">{error().message}</Notice>}</Show>
          <Show when={explain.result()}>
            {(result) => (
              <Section title={titled(result().truncated ? 'Start of the plan' : 'Plan')}>
                <PlanView plan={result().plan} />
              </Section>
            )}
          </Show>
          <Switch fallback={<Snippet code={nameOf(props.node)} />}>
            <Match when={event().kind === 'query'}>
              <Sql statement={event().name} />
            </Match>
            <Match when={event().mail}>{(mail) => <MailView mail={mail()} />}</Match>
          </Switch>
          <Show when={event().kind === 'query' && !event().explainable && store.has('actions')}>
            <p class="text-caption text-muted">
              Explain needs a statement that has a plan, from this process's current run, and a driver that is
              neither bundled nor postgres.js 3.
            </p>
          </Show>
          <Show when={event().conversation}>{(all) => <ConversationView conversation={all()} />}</Show>
          <BodyView
            title={titled('Request body')}
            body={event().requestBody}
            closed={Boolean(event().conversation)}
          />
          <BodyView
            title={titled('Response body')}
            body={event().responseBody}
            closed={Boolean(event().conversation?.answer)}
          />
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
          <Show when={event().llm}>{(llm) => <ModelFacts llm={llm()} />}</Show>
          <Show when={event().mail}>{(mail) => <MailFacts mail={mail()} />}</Show>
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
          <Show when={event().firstRows}>
            {(first) => (
              <Section title={titled(rowsTitle(first().rows.length))}>
                <RowsView firstRows={first()} />
              </Section>
            )}
          </Show>
        </div>
      </div>
    </>
  )
}
