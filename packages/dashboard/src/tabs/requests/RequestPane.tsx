import type { ErrorDetails, RequestDetails, RequestSummary, TimelineEvent } from '@kickscope/kit'
import { curlCommand, formatCount, formatMoment, formatMs, operationKey } from '@kickscope/kit/format'
import X from 'lucide-solid/icons/x'
import { createSignal, For, onMount, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { createJob } from '../../store/job'
import { Badge } from '../../ui/Badge'
import { Notice, Snippet } from '../../ui/Empty'
import { MethodBadge } from '../../ui/RouteName'
import { shortLocation, SourceLink } from '../../ui/SourceLink'
import { BodyView } from './BodyView'
import { headerText, Waterfall } from './Waterfall'

/** curl sets these itself, and a body is sent decompressed. */
const LEFT_TO_CURL = /^(:|host$|connection$|content-length$|transfer-encoding$|(accept|content)-encoding$)/

/** An operation has no status, and a request may fail under a 200. */
export function StatusBadge(props: { entry: RequestSummary }): JSX.Element {
  const { kind, status, error } = props.entry
  const failed = status >= 500 || (error !== undefined && status < 400)
  return (
    <Badge tone={failed ? 'bad' : status >= 400 ? 'warn' : 'good'} class="tabular-nums">
      {kind ? (failed ? 'failed' : 'ok') : status}
    </Badge>
  )
}

const queriesText = (count: number): string => `${formatCount(count)} ${count === 1 ? 'query' : 'queries'}`

export const errorTitle = ({ name, code }: Pick<ErrorDetails, 'name' | 'code'>): string =>
  code ? `${name} [${code}]` : name

function Failure(props: { error: ErrorDetails; lead?: string }): JSX.Element {
  const frames = (library: boolean): JSX.Element => (
    <For each={props.error.stack.filter((frame) => frame.library === library)}>
      {({ name, source }) => (
        <p class="code flex flex-wrap justify-between gap-x-4 wrap-anywhere">
          {name}{' '}
          <span class="py-0.5 text-muted">
            {source && <SourceLink source={source}>{shortLocation(source)}</SourceLink>}
          </span>
        </p>
      )}
    </For>
  )
  return (
    <>
      <div class="flex flex-col gap-1">
        <Notice tone="bad">
          <b class="font-semibold">
            {props.lead}
            {errorTitle(props.error)}:
          </b>{' '}
          {props.error.message}
        </Notice>
        {frames(false)}
        <Show when={props.error.stack.some(({ library }) => library)}>
          <details>
            <summary class="py-1 text-caption text-muted">Frames in libraries and Node</summary>
            {frames(true)}
          </details>
        </Show>
      </div>
      <Show when={props.error.cause}>{(cause) => <Failure error={cause()} lead="Caused by " />}</Show>
      <Show when={props.error.errors}>
        <div class="flex flex-col gap-3 border-l-2 pl-3">
          <For each={props.error.errors}>{(inner) => <Failure error={inner} />}</For>
        </div>
      </Show>
    </>
  )
}

function Headers(props: { title: string; headers: Record<string, string> | undefined }): JSX.Element {
  return (
    <Show when={props.headers}>
      {(headers) => (
        <details>
          <summary class="py-0.5 font-medium">{props.title}</summary>
          <div class="mt-2">
            <Snippet code={headerText(headers())} />
          </div>
        </details>
      )}
    </Show>
  )
}

function Details(props: { request: RequestDetails }): JSX.Element {
  const {
    method,
    url,
    kind,
    answeredBy,
    answeredBySource,
    operations = [],
    otherErrors,
    durationMs,
    startedAt,
    route,
    error,
    timeline,
    truncated,
    queryCount,
    queryMs,
    requestBody,
    responseBody,
    requestHeaders,
    responseHeaders,
  } = props.request
  const runs = operations.map(({ failed, ...run }): TimelineEvent => ({
    ...run,
    kind: 'span',
    name: operationKey(run),
    error: failed && 'failed',
  }))
  const headers = Object.entries(requestHeaders ?? {}).filter(([name]) => !LEFT_TO_CURL.test(name))
  const isWhole = requestBody && !requestBody.truncated && !requestBody.contentType.startsWith('multipart/')
  const curl = curlCommand(
    useDashboard().store.baseUrl,
    method,
    url,
    headers,
    isWhole ? requestBody.text : '',
  )
  const [copied, setCopied] = createSignal<boolean>()
  // There is no clipboard on plain HTTP from another machine, so the command is then shown.
  const copy = (): Promise<boolean> =>
    Promise.resolve()
      .then(() => navigator.clipboard.writeText(curl))
      .then(
        () => setCopied(true),
        () => setCopied(false),
      )

  return (
    <>
      <h2 class="flex items-baseline gap-2.5 pr-10">
        <MethodBadge method={method} /> <span class="code font-semibold wrap-anywhere">{url}</span>
      </h2>
      <p class="-mt-1 flex flex-wrap items-center gap-x-3 gap-y-1 text-muted">
        <StatusBadge entry={props.request} />
        <span class="font-medium text-ink">{formatMs(durationMs)}</span>
        <span>{formatMoment(Date.parse(startedAt))}</span>
        {!kind && <span class="code wrap-anywhere">{route}</span>}
      </p>
      {answeredBy && (
        <p class="text-muted">
          Answered by{' '}
          <span class="code text-ink">
            <SourceLink source={answeredBySource}>{answeredBy}</SourceLink>
          </span>
        </p>
      )}
      {error && <Failure error={error} />}
      <For each={otherErrors}>{(other) => <Failure error={other} />}</For>
      <h3 class="flex justify-between border-t pt-3 font-medium">
        Timeline
        {queryCount ? (
          <span class="font-normal text-muted">
            {queriesText(queryCount)} in {formatMs(queryMs)}
          </span>
        ) : null}
      </h3>
      {(timeline || runs.length > 0) && (
        <Waterfall
          events={[...runs, ...(timeline ?? [])].sort((a, b) => a.startMs - b.startMs)}
          totalMs={durationMs}
        />
      )}
      {!timeline && (
        <p class="text-muted">
          This one was not recorded. With Recording on, the next ones have their headers and timeline.
        </p>
      )}
      {truncated && <Notice>The timeline is truncated.</Notice>}
      <Headers title="Request headers" headers={requestHeaders} />
      <BodyView title="Request body" body={requestBody} />
      <Headers title="Response headers" headers={responseHeaders} />
      <BodyView title="Response body" body={responseBody} />
      {!kind && (
        <button class="button self-start" onClick={copy}>
          {copied() ? 'Copied' : 'Copy as curl'}
        </button>
      )}
      {copied() === false && <Snippet code={curl} />}
    </>
  )
}

export function RequestPane(props: { id: string }): JSX.Element {
  const { store, location } = useDashboard()
  const job = createJob<RequestDetails>()
  let pane!: HTMLElement
  onMount(() =>
    job
      .run(() => store.session.client().request(props.id))
      .then(() => pane.scrollIntoView({ block: 'nearest' })),
  )
  return (
    <section
      ref={pane}
      aria-label="Request details"
      class="card relative flex min-h-16 scroll-mt-28 flex-col gap-3 p-4 lg:order-last"
    >
      <button
        class="button button-icon absolute top-3 right-3"
        aria-label="Close the details"
        onClick={() => location.update({ id: '' })}
      >
        <X size={16} />
      </button>
      <Show
        when={job.result()}
        keyed
        fallback={<p class="pr-10 text-muted">{job.error()?.message ?? 'Loading…'}</p>}
      >
        {(request) => <Details request={request} />}
      </Show>
    </section>
  )
}
