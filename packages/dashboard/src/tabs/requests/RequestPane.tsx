import type { RequestDetails, TimelineEvent } from '@kickscope/kit'
import { curlCommand, formatMoment, formatMs, formatQueries, operationKey } from '@kickscope/kit/format'
import X from 'lucide-solid/icons/x'
import { createSignal, For, onMount, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { createAction } from '../../store/action'
import { Notice, Snippet } from '../../ui/Empty'
import { MethodBadge, RouteLink } from '../../ui/RouteName'
import { SourceLink } from '../../ui/SourceLink'
import { BodyView } from './BodyView'
import { headerText, Waterfall } from './Waterfall'
import { Failure } from '../../ui/Failure'
import { draftOfRequest } from '../../send/draft'
import { SendButton } from '../../send/SendButton'
import { StatusBadge } from './StatusBadge'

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
    routeKey,
    reason,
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
  const draft = draftOfRequest(props.request)
  const curl = curlCommand(useDashboard().store.baseUrl, method, url, draft.headers, draft.body)
  const [copied, setCopied] = createSignal<boolean>()
  // The clipboard is unavailable on plain HTTP from another machine, so the command is shown instead.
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
        <RouteLink routeKey={routeKey}>
          <span class="code text-accent wrap-anywhere">{kind ? 'All its runs' : route}</span>
        </RouteLink>
      </p>
      {answeredBy && (
        <p class="text-muted">
          Answered by{' '}
          <span class="code text-ink">
            <SourceLink source={answeredBySource}>{answeredBy}</SourceLink>
          </span>
        </p>
      )}
      {reason && !error && <Notice>{reason}</Notice>}
      {error && <Failure error={error} />}
      <For each={otherErrors}>{(other) => <Failure error={other} />}</For>
      <h3 class="flex justify-between border-t pt-3 font-medium">
        Timeline
        {queryCount ? (
          <span class="font-normal text-muted">
            {formatQueries(queryCount)} in {formatMs(queryMs)}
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
        <div class="flex gap-2">
          <SendButton draft={draft} />
          <button class="button" onClick={copy}>
            {copied() ? 'Copied' : 'Copy as curl'}
          </button>
        </div>
      )}
      {copied() === false && <Snippet code={curl} />}
    </>
  )
}

export function RequestPane(props: { id: string }): JSX.Element {
  const { store, location } = useDashboard()
  const job = createAction<RequestDetails>()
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
