import type { ErrorDetails, RequestDetails, RequestSummary, TimelineEvent } from '@kickscope/kit'
import { curlCommand, formatMoment, formatMs, operationKey } from '@kickscope/kit/format'
import X from 'lucide-solid/icons/x'
import { createSignal, For, onMount, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { createJob } from '../../store/job'
import { Badge, TEXT_TONES, type Tone } from '../../ui/Badge'
import { Notice, Snippet } from '../../ui/Empty'
import { MethodBadge } from '../../ui/RouteName'
import { shortLocation, SourceLink } from '../../ui/SourceLink'

const KIND_TONES: Record<TimelineEvent['kind'], Tone> = {
  http: 'info',
  query: 'warn',
  span: 'accent',
  log: 'neutral',
}
/** curl sets these itself, and there is no body to send. */
const LEFT_TO_CURL = /^(:|host$|connection$|content-length$|transfer-encoding$|accept-encoding$)/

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

function Waterfall(props: { events: TimelineEvent[]; totalMs: number }): JSX.Element {
  const percent = (ms: number): string => `${Math.max(0, Math.min(100, (ms / props.totalMs) * 100))}%`
  return (
    <ol aria-label="Timeline" class="flex flex-col gap-1.5">
      <For each={props.events} fallback={<li class="text-muted">No call, span or log line was kept.</li>}>
        {({ kind, name, startMs, durationMs, status, error }) => (
          <li class="grid grid-cols-[3fr_2fr_4.5rem] items-center gap-3 text-caption">
            <span class="font-mono wrap-anywhere" classList={{ 'text-bad': Boolean(error) }}>
              {[name, status, error].filter(Boolean).join(' · ')}
            </span>
            <span class="relative h-2 rounded-full bg-sunken" title={`${kind}, from ${formatMs(startMs)}`}>
              <span
                class={`absolute h-full min-w-1 rounded-full bg-current ${TEXT_TONES[error ? 'bad' : KIND_TONES[kind]]}`}
                style={{
                  left: percent(startMs),
                  width: percent(durationMs ?? (kind === 'log' ? 0 : props.totalMs - startMs)),
                }}
              />
            </span>
            <span class="text-right text-muted tabular-nums">
              {durationMs !== undefined ? formatMs(durationMs) : kind === 'log' ? 'log' : 'unfinished'}
            </span>
          </li>
        )}
      </For>
    </ol>
  )
}

function Headers(props: { title: string; headers: Record<string, string> | undefined }): JSX.Element {
  return (
    <Show when={props.headers}>
      {(headers) => (
        <details>
          <summary class="py-0.5 font-medium">{props.title}</summary>
          <div class="mt-2">
            <Snippet
              code={Object.entries(headers())
                .map(([name, value]) => `${name}: ${value}`)
                .join('\n')}
            />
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
  const curl = curlCommand(useDashboard().store.baseUrl, method, url, headers)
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
      <h3 class="border-t pt-3 font-medium">Timeline</h3>
      {(timeline || runs.length > 0) && (
        <Waterfall
          events={[...runs, ...(timeline ?? [])].sort((a, b) => a.startMs - b.startMs)}
          totalMs={durationMs}
        />
      )}
      {!timeline && (
        <p class="text-muted">Turn on Recording to get the headers and timeline of the next requests.</p>
      )}
      {truncated && <Notice>The timeline is truncated.</Notice>}
      <Headers title="Request headers" headers={requestHeaders} />
      <Headers title="Response headers" headers={responseHeaders} />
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
