import type { Crash, RequestDetails, RunningDetails } from '@kickscope/kit'
import { curlCommand, formatMoment, formatMs } from '@kickscope/kit/format'
import ArrowLeft from 'lucide-solid/icons/arrow-left'
import { createMemo, For, Index, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../../context'
import { headerText } from '../../../lib/headers'
import { draftOfRequest } from '../../../send/draft'
import { SendButton } from '../../../send/SendButton'
import { createJsonMemo } from '../../../store/resource'
import { Badge } from '../../../ui/Badge'
import { Card } from '../../../ui/Card'
import { CopyButton } from '../../../ui/CopyButton'
import { Notice, Snippet } from '../../../ui/Empty'
import { Failure } from '../../../ui/Failure'
import { Loaded } from '../../../ui/Loaded'
import { MethodBadge, RouteLink } from '../../../ui/RouteName'
import { shortLocation, SourceLink } from '../../../ui/SourceLink'
import { findingsData } from '../../findings/data'
import { runsData } from '../../runs/data'
import { processesData } from '../../topology/processes-data'
import { RunningBadge, StatusBadge } from '../StatusBadge'
import { WaitingFor } from '../WaitingFor'
import { BodyView } from './BodyView'
import { TimelineCard } from './TimelineCard'
import { TimeSplit } from './TimeSplit'
import { elapsedMs, isRunning, type Activity } from './timing'
import { Cause, useTrace } from './trace'

const RUNNING_POLL_MS = 500

function BackLink(): JSX.Element {
  const { location } = useDashboard()
  return (
    <a
      class="button button-icon"
      aria-label="All requests"
      href={location.hrefWith({ id: '', span: '', spans: '' })}
    >
      <ArrowLeft size={16} />
    </a>
  )
}

function Heading(props: {
  activity: Activity
  ended?: RequestDetails
  running?: RunningDetails
}): JSX.Element {
  const { store } = useDashboard()
  const { baseUrl } = store
  const processes = store.resource(processesData).use()
  const runs = store.resource(runsData).use()
  /** Another process's request must not be sent to this one. */
  const isOwn = (): boolean => {
    const [run = ''] = props.activity.id.split('-')
    const isOfThisApp =
      store.state.meta?.instance?.startsWith(run) || runs.data()?.some(({ id }) => id === run)
    return !store.has('run-file') && (isOfThisApp || (processes.data()?.length ?? 0) < 2)
  }
  const draft = createMemo(() => draftOfRequest(props.activity))
  return (
    <div class="flex flex-wrap items-start gap-3">
      <BackLink />
      <div class="flex min-w-0 flex-1 basis-64 flex-col gap-1">
        <h2 class="flex min-h-8 items-center gap-2.5">
          <MethodBadge method={props.activity.method} />{' '}
          <span class="code line-clamp-3 text-title font-semibold wrap-anywhere">{props.activity.url}</span>
        </h2>
        <p class="flex flex-wrap items-center gap-x-3 gap-y-1 text-muted">
          <Show when={props.ended}>{(ended) => <StatusBadge entry={ended()} />}</Show>
          <Show when={props.running}>{(running) => <RunningBadge request={running()} />}</Show>
          <span class="font-medium text-ink tabular-nums">{formatMs(elapsedMs(props.activity))}</span>
          <Show when={props.ended?.prefetch}>
            <Badge tone="neutral">prefetch</Badge>
          </Show>
          <span>{formatMoment(Date.parse(props.activity.startedAt))}</span>
          <RouteLink routeKey={props.activity.routeKey}>
            <span class="code text-accent wrap-anywhere">
              {props.activity.kind ? 'All its calls' : props.activity.route}
            </span>
          </RouteLink>
          <Show when={props.ended?.answeredBy}>
            <span>
              Answered by{' '}
              <span class="code text-ink">
                <SourceLink source={props.ended?.answeredBySource}>{props.ended?.answeredBy}</SourceLink>
              </span>
            </span>
          </Show>
        </p>
      </div>
      <Show when={!props.activity.kind && isOwn()}>
        <div class="flex gap-2">
          <SendButton draft={draft()} />
          <CopyButton
            label="Copy as curl"
            text={curlCommand(baseUrl, draft().method, draft().path, draft().headers, draft().body)}
          />
        </div>
      </Show>
    </div>
  )
}

function Message(props: {
  title: string
  headers?: Record<string, string>
  body?: RequestDetails['requestBody']
}): JSX.Element {
  // A running request is reloaded twice a second, which must not close the folds of its body.
  const body = createJsonMemo(() => props.body)
  return (
    <Show when={props.headers ?? props.body}>
      <Card title={props.title} nested>
        <Show when={headerText(props.headers)}>
          {(text) => (
            <details>
              <summary class="py-0.5 font-medium">Headers</summary>
              <div class="mt-2">
                <Snippet code={text()} />
              </div>
            </details>
          )}
        </Show>
        <BodyView body={body()} />
      </Card>
    </Show>
  )
}

/** Without this note, a driver that is not recorded would look like a request that spent no time in its database. */
function UnrecordedNote(): JSX.Element {
  const findings = useDashboard().store.resource(findingsData).use()
  return (
    <Index each={findings.data()?.findings.filter(({ rule }) => rule === 'unrecorded-library')}>
      {(finding) => (
        <Notice>
          {finding().message} {finding().fix}
        </Notice>
      )}
    </Index>
  )
}

function describeState({ stuck, interrupted }: RunningDetails, isAppAnswering: boolean): string {
  if (interrupted) return 'The process ended before this request was seen to finish.'
  if (!isAppAnswering) return 'It was running when the app last answered.'
  return stuck ? 'It seems to be stuck.' : 'It is still running.'
}

function Details(props: { activity: Activity }): JSX.Element {
  const { store } = useDashboard()
  const running = (): RunningDetails | undefined => (isRunning(props.activity) ? props.activity : undefined)
  const ended = (): RequestDetails | undefined => (isRunning(props.activity) ? undefined : props.activity)
  const runs = store.resource(runsData).use()
  const crash = (): Crash | undefined =>
    runs.data()?.find((run) => run.crash?.requestId === props.activity.id)?.crash
  const trace = useTrace(ended)
  const errors = createJsonMemo(() => [ended()?.error ?? [], ended()?.otherErrors ?? []].flat())
  return (
    <>
      <Heading activity={props.activity} ended={ended()} running={running()} />
      <Show when={running()}>
        {(request) => (
          <Notice tone={request().stuck || request().interrupted ? 'bad' : 'info'}>
            <b class="font-semibold">{describeState(request(), store.isAnswering())}</b>{' '}
            <WaitingFor request={request()} withSource />
          </Notice>
        )}
      </Show>
      <Show when={crash()}>
        {(fatal) => (
          <Notice tone="bad">
            <b class="font-semibold">Work that this request started crashed the app.</b>{' '}
            <Show when={ended()?.error?.message !== fatal().message}>
              {fatal().name}: {fatal().message}{' '}
              <Show when={fatal().source}>
                {(source) => <SourceLink source={source()}>{shortLocation(source())}</SourceLink>}
              </Show>
            </Show>
          </Notice>
        )}
      </Show>
      <Show when={errors().length === 0 && ended()?.reason}>{(reason) => <Notice>{reason()}</Notice>}</Show>
      <Show when={errors().length > 0}>
        <Card title={errors().length > 1 ? 'Errors' : 'Error'} nested>
          <For each={errors()}>{(error) => <Failure error={error} />}</For>
        </Card>
      </Show>
      <Show when={store.has('findings')}>
        <UnrecordedNote />
      </Show>
      <Show when={props.activity.timeMs}>
        {(timeMs) => <TimeSplit activity={props.activity} timeMs={timeMs()} />}
      </Show>
      <Cause trace={trace} />
      <TimelineCard activity={props.activity} merged={trace.merged()} />
      <div class="grid items-start gap-4 empty:hidden lg:auto-cols-fr lg:grid-flow-col">
        <Message title="Request" headers={props.activity.requestHeaders} body={props.activity.requestBody} />
        <Message title="Response" headers={ended()?.responseHeaders} body={ended()?.responseBody} />
      </div>
    </>
  )
}

export default function RequestPage(props: { id: string }): JSX.Element {
  const { id } = props
  const resource = useDashboard().store.viewResource({
    load: (client) => client.activity(id),
    immutable: true,
    isFinal: (activity) => !isRunning(activity) || activity.interrupted === true,
    pollMs: RUNNING_POLL_MS,
  })
  return (
    <section aria-label="Request details" class="flex flex-col gap-4">
      <Show when={!resource.data()}>
        <BackLink />
      </Show>
      <Loaded resource={resource}>{(data) => <Details activity={data()} />}</Loaded>
    </section>
  )
}
