import { JOB_STATES, type JobInfo, type JobState, type QueueStats } from '@kickscope/kit'
import { formatCount, formatMoment } from '@kickscope/kit/format'
import ArrowLeft from 'lucide-solid/icons/arrow-left'
import { For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { hrefTo } from '../../lib/location'
import { METRIC_DEFS } from '../../metric-defs'
import { createAction } from '../../store/action'
import { Notice, Snippet } from '../../ui/Empty'
import { Failure } from '../../ui/Failure'
import { Loaded } from '../../ui/Loaded'

function Retry(props: { queue: string; id: string; onDone(): void }): JSX.Element {
  const { store } = useDashboard()
  const action = createAction<void>()
  const retry = (): Promise<void> =>
    action.run(() => store.session.client().retryJob(props.queue, props.id).then(props.onDone))
  return (
    <Show
      when={store.has('actions')}
      fallback={
        <p class="text-muted">
          Retrying needs the option <code class="code">actions</code>.
        </p>
      }
    >
      <button class="button self-start" disabled={action.running()} onClick={retry}>
        Retry
      </button>
      <Show when={action.error()}>{(error) => <Notice tone="bad">{error().message}</Notice>}</Show>
    </Show>
  )
}

/** A manual retry can take a job past its limit of attempts. */
const describeAttempts = ({ attemptsMade, maxAttempts }: JobInfo): string =>
  attemptsMade > maxAttempts ? `${attemptsMade} attempts` : `${attemptsMade} of ${maxAttempts} attempts`

function JobRow(props: { job: JobInfo; action: JSX.Element }): JSX.Element {
  const time = (): string | undefined => props.job.finishedAt ?? props.job.startedAt ?? props.job.createdAt
  return (
    <details>
      <summary class="flex items-baseline gap-3 px-4 py-2.5 hover:bg-sunken/50">
        <span class="code max-w-40 shrink-0 truncate text-muted">#{props.job.id}</span>
        <span class="max-w-60 shrink-0 truncate font-medium">{props.job.name}</span>
        <span class={`mr-auto truncate ${props.job.error ? 'text-bad' : 'code text-muted'}`}>
          {props.job.error ? props.job.error.message || props.job.error.name : JSON.stringify(props.job.data)}
        </span>
        <span class="shrink-0 text-caption text-muted tabular-nums max-sm:hidden">
          {props.job.attemptsMade > 0 && `${describeAttempts(props.job)} · `}
          {formatMoment(time() ? Date.parse(time()!) : undefined)}
        </span>
      </summary>
      <div class="flex flex-col gap-3 px-4 pb-4">
        <Snippet code={JSON.stringify(props.job.data, undefined, 2)} />
        <Show when={props.job.error}>{(error) => <Failure error={error()} />}</Show>
        {props.action}
      </div>
    </details>
  )
}

function Page(props: { queue: QueueStats; state: JobState; offset: number }): JSX.Element {
  const { store, location } = useDashboard()
  const { queue, state, offset } = props
  const resource = store.viewResource({
    load: (client) => client.jobs(queue.name, state, offset),
    // The jobs can change while the counts stay the same, as when a retried job fails again.
    pollMs: 1000,
  })
  return (
    <Loaded resource={resource}>
      {(data) => (
        <>
          <div class="card divide-y">
            <For
              each={data().jobs}
              fallback={<p class="py-12 text-center text-muted">No job is in this state.</p>}
            >
              {(job) => (
                <JobRow
                  job={job}
                  action={
                    state === 'failed' && (
                      <Retry queue={queue.name} id={job.id} onDone={resource.invalidate} />
                    )
                  }
                />
              )}
            </For>
          </div>
          <Show when={offset > 0 || data().nextOffset}>
            <div class="flex justify-end gap-2">
              <button
                class="button"
                disabled={offset === 0}
                onClick={() => location.update({ offset: location.params('offset').slice(0, -1) })}
              >
                Previous page
              </button>
              <button
                class="button"
                disabled={!data().nextOffset}
                onClick={() =>
                  location.update({ offset: [...location.params('offset'), String(data().nextOffset)] })
                }
              >
                Next page
              </button>
            </div>
          </Show>
        </>
      )}
    </Loaded>
  )
}

export function QueueJobs(props: { queue: QueueStats }): JSX.Element {
  const { location } = useDashboard()
  const state = (): JobState => JOB_STATES.find((each) => each === location.param('state')) ?? 'failed'
  // The URL lists the offset of each page on the way here, because only the server knows the size of a page.
  const offset = (): number => Math.max(0, parseInt(location.params('offset').at(-1) ?? '') || 0)
  return (
    <>
      <div class="flex flex-wrap items-center gap-3">
        <a class="button button-icon" aria-label="All queues" href={hrefTo('queues')}>
          <ArrowLeft size={16} />
        </a>
        <h2 class="mr-auto text-title font-semibold wrap-anywhere">{props.queue.name}</h2>
        <div role="group" aria-label="State" class="pills">
          <For each={JOB_STATES.filter((each) => props.queue[each] || each === state())}>
            {(each) => (
              <button
                aria-pressed={each === state()}
                onClick={() => location.update({ state: each, offset: '' })}
              >
                {METRIC_DEFS[each].label} {formatCount(props.queue[each])}
              </button>
            )}
          </For>
        </div>
      </div>
      <Show when={`${state()} ${offset()}`} keyed>
        {(_page) => <Page queue={props.queue} state={state()} offset={offset()} />}
      </Show>
    </>
  )
}
