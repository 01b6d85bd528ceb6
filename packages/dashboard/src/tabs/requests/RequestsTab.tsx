import type { RequestsResponse, RequestSummary, RunInfo } from '@kickscope/kit'
import { formatClock, formatCount, formatMs } from '@kickscope/kit/format'
import X from 'lucide-solid/icons/x'
import { createEffect, createMemo, createSignal, Show, untrack, type JSX } from 'solid-js'
import { lazyView } from '../../ui/lazy-view'
import { useDashboard } from '../../context'
import { createStableOrder } from '../../lib/stable-order'
import { shortenSql, statementKey } from '../../lib/statement'
import { queriesData } from '../queries/data'
import { createAction } from '../../store/action'
import { Empty, Notice } from '../../ui/Empty'
import { KindPills, Pills, SearchBox, Toolbar } from '../../ui/Filters'
import { Info, MetricLabel } from '../../ui/Info'
import { Loaded } from '../../ui/Loaded'
import { PagedTable } from '../../ui/PagedTable'
import { MethodBadge } from '../../ui/RouteName'
import { ErrorGroups } from './ErrorGroups'
import { DURATION_FILTERS, passes, STATUS_FILTERS } from './filter'
import { RunningList } from './RunningList'
import { StatusBadge } from './StatusBadge'
import { devRequestsData, earlierRequestsData, requestsData } from './data'
import { Drivers, UnreachedNote } from './RecordingNote'
import type { Earlier } from '../runs/data'
import { CrashCard } from '../runs/CrashCard'
import { RunDivider, withDividers } from '../runs/RunDivider'

const RequestPage = lazyView(() => import('./page/RequestPage'))

function RecordSwitch(props: { on: boolean; paused: boolean }): JSX.Element {
  const { store } = useDashboard()
  const action = createAction<void>()
  const toggle = (): Promise<void> =>
    action.run(async (signal) => {
      await store.session.client().post(`/recording?on=${!props.on}`, signal)
      store.resource(requestsData).invalidate()
    })
  return (
    <span class="flex items-center">
      <button role="switch" aria-checked={props.on} class="button" onClick={toggle}>
        <span class={`size-2 rounded-full ${props.on ? 'bg-bad' : 'border border-muted'}`} />
        Recording{props.paused && <span class="font-normal text-warn">paused under load</span>}
      </button>
      <Info metric="recording" />
      <Show when={action.error()}>{(error) => <Notice tone="bad">{error().message}</Notice>}</Show>
    </span>
  )
}

function RequestList(props: { data: RequestsResponse }): JSX.Element {
  const { location, store } = useDashboard()
  const earlierRuns = store.resource(earlierRequestsData).use()
  const earlier = (): Earlier<RequestSummary>[] => earlierRuns.data() ?? []
  const runOf = (id: string): RunInfo | undefined => earlier().find((run) => run.id === id)
  const [frozen, setFrozen] = createSignal<RequestSummary[]>()
  const devRequests = store.resource(devRequestsData)
  const showsDevRequests = createMemo(() => location.param('dev') !== '' && Boolean(devRequests.use()))
  const latest = createMemo(() =>
    showsDevRequests()
      ? [...props.data.requests, ...(devRequests.data() ?? [])].sort((a, b) =>
          b.startedAt.localeCompare(a.startedAt),
        )
      : props.data.requests,
  )
  let body: HTMLElement | undefined
  // For a moment after a restart, the list may still be that of a run that has ended.
  const own = (): RequestSummary[] => (frozen() ?? latest()).filter(({ id }) => !runOf(id.split('-')[0]!))
  const all = createMemo(() => [...own(), ...earlier().flatMap(({ items }) => items)])
  const seen = createMemo(() => new Map(all().map((request) => [request.id, request])))
  const queries = store.resource(queriesData)
  createMemo(() => location.param('query') && queries.use())
  const statement = createMemo(() => {
    const key = location.param('query')
    return key ? queries.data()?.queries.find((query) => statementKey(query.statement) === key) : undefined
  })
  const passing = (requests: RequestSummary[]): string[] =>
    requests.filter((request) => passes(request, location.param, statement()?.id)).map(({ id }) => id)
  const hasQueries = createMemo(() => all().some(({ queryCount }) => queryCount))
  // A worker or a script has no HTTP requests, which are what the list starts with.
  createEffect(() => {
    if (
      store.has('run-file') &&
      !location.param('kind') &&
      all().length > 0 &&
      all().every(({ kind }) => kind)
    )
      location.update({ kind: all()[0]!.kind! })
  })

  const order = createStableOrder({
    element: () => body,
    intent: () =>
      [
        statement()?.id,
        ...['dev', 'kind', 'query', 'route', 'status', 'slower', 'q'].map(location.param),
      ].join(),
    keys: () => passing(own()),
  })
  // A statement's id is valid for only one run.
  const ids = createMemo(() => [
    ...order.keys(),
    ...withDividers(location.param('query') ? [] : earlier(), ({ items }) => passing(items)),
  ])

  return (
    <>
      <Toolbar>
        <SearchBox label="Search requests" />
        <KindPills
          kinds={all().flatMap(({ kind, operations = [] }) => [
            ...(kind ? [kind] : []),
            ...operations.map((run) => run.kind),
          ])}
        />
        <Pills label="Status" param="status" options={STATUS_FILTERS} />
        <Pills label="Duration" param="slower" options={DURATION_FILTERS} />
        <span class="flex flex-wrap gap-2 xl:ml-auto">
          <Show when={store.has('dev-server')}>
            <button
              role="switch"
              aria-checked={showsDevRequests()}
              class="button"
              title="Also list the modules, chunks and public files that the dev server has served"
              onClick={() => location.update({ dev: showsDevRequests() ? '' : 'on' })}
            >
              <span
                class={`size-2 rounded-full ${showsDevRequests() ? 'bg-accent' : 'border border-muted'}`}
              />
              Dev server
            </button>
          </Show>
          <button class="button w-20" onClick={() => setFrozen(frozen() ? undefined : [...latest()])}>
            {frozen() ? 'Resume' : 'Pause'}
          </button>
          <Show when={!store.has('run-file')}>
            <RecordSwitch on={props.data.recording} paused={props.data.paused === true} />
          </Show>
        </span>
        <Show when={location.param('route')}>
          <button
            class="button code max-w-full"
            aria-label={`Show all routes, not only ${location.param('route')}`}
            onClick={() => location.update({ route: '' })}
          >
            <span class="truncate">{location.param('route')}</span> <X size={14} class="shrink-0" />
          </button>
        </Show>
        <Show when={location.param('query')}>
          <button
            class="button code max-w-full"
            aria-label="Show all requests, not only those with one statement"
            onClick={() => location.update({ query: '' })}
          >
            <span class="truncate">
              {shortenSql(statement()?.statement ?? 'A statement that this run has not made')}
            </span>{' '}
            <X size={14} class="shrink-0" />
          </button>
        </Show>
        <Show when={props.data.recording}>
          <Drivers drivers={props.data.drivers} />
        </Show>
      </Toolbar>
      <UnreachedNote state={props.data} />
      <Show when={store.has('run-file')}>
        <CrashCard />
      </Show>
      <Show when={store.has('running')}>
        <RunningList />
      </Show>
      <Show when={props.data.errorGroups.length > 0}>
        <ErrorGroups groups={props.data.errorGroups} />
      </Show>

      <Show
        when={seen().size > 0 || earlier().some(({ interrupted }) => interrupted)}
        fallback={
          <Empty title="No requests yet" code={`curl ${window.location.origin}/`}>
            The latest requests, the latest failures and the slowest are listed here.
          </Empty>
        }
      >
        <PagedTable
          noun="request"
          rows={ids()}
          order={order}
          isDivider={(id) => runOf(id) !== undefined}
          pageSize={25}
          class="table-fixed"
          bodyRef={(element) => (body = element)}
          head={
            <>
              <th>Request</th>
              <th class="w-16">Status</th>
              <th class="number w-24">Time</th>
              {hasQueries() && (
                <th class="number w-32 max-sm:hidden">
                  <MetricLabel metric="requestQueries" />
                </th>
              )}
              <th class="number w-24 max-sm:hidden">Started</th>
            </>
          }
        >
          {(id) => {
            const run = untrack(() => runOf(id))
            if (run) return <RunDivider run={run} columns={4 + Number(hasQueries())} />
            const request = untrack(seen).get(id)
            if (!request) return undefined
            const { method, url, durationMs, startedAt, operations = [] } = request
            return (
              <tr class="hover:bg-sunken/50">
                <td>
                  <a
                    class="-my-2 flex w-full items-center gap-2.5 py-2 text-left"
                    href={location.hrefWith({ id })}
                  >
                    <MethodBadge method={method} />{' '}
                    <span class="code truncate">
                      {url}
                      <span class="text-muted">{operations.map(({ name }) => ` · ${name}`).join('')}</span>
                      {request.reason && <span class="font-sans text-warn"> {request.reason}</span>}
                      {!request.reason && request.error && (
                        <span class="font-sans text-bad"> {request.error.message}</span>
                      )}
                    </span>
                    <span class="ml-auto shrink-0 text-caption text-muted empty:hidden max-sm:hidden">
                      {[
                        request.prefetch && 'prefetch',
                        request.compileMs && `${formatMs(request.compileMs)} compiling`,
                      ]
                        .filter(Boolean)
                        .join(' · ')}
                    </span>
                  </a>
                </td>
                <td>
                  <StatusBadge entry={request} />
                </td>
                <td class="number">{formatMs(durationMs)}</td>
                {hasQueries() && (
                  <td class="number text-muted max-sm:hidden">
                    {request.queryCount
                      ? `${formatCount(request.queryCount)} · ${formatMs(request.queryMs)}`
                      : ''}
                  </td>
                )}
                <td class="number text-muted max-sm:hidden">{formatClock(Date.parse(startedAt))}</td>
              </tr>
            )
          }}
        </PagedTable>
      </Show>
    </>
  )
}

export default function RequestsTab(): JSX.Element {
  const { store, location } = useDashboard()
  // Whoever opens the list is about to open a request.
  RequestPage.preload()
  return (
    <Show
      when={location.param('id')}
      keyed
      fallback={
        <Loaded resource={store.resource(requestsData)}>{(data) => <RequestList data={data()} />}</Loaded>
      }
    >
      {(id) => <RequestPage id={id} />}
    </Show>
  )
}
