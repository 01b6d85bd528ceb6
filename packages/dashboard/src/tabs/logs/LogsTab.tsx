import type { LogLine, LogsResponse, RunInfo } from '@kickscope/kit'
import { formatClock } from '@kickscope/kit/format'
import { createMemo, createSignal, Show, untrack, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { hrefTo } from '../../lib/location'
import { matchesQuery } from '../../lib/search'
import { createStableOrder } from '../../lib/stable-order'
import { Badge, type Tone } from '../../ui/Badge'
import { Empty } from '../../ui/Empty'
import { Pills, SearchBox, Toolbar } from '../../ui/Filters'
import { Loaded } from '../../ui/Loaded'
import { PagedTable } from '../../ui/PagedTable'
import { Drivers, RecordingNote } from '../requests/RecordingNote'
import { earlierLogsData, logsData } from './data'
import type { Earlier } from '../runs/data'
import { RunDivider, withDividers } from '../runs/RunDivider'

const TONES: Record<string, Tone> = { error: 'bad', warn: 'warn', info: 'info', debug: 'neutral' }

/** Loggers use many level names, which all map to four groups. */
function groupOf(level: string): string {
  if (/^(error|fatal|crit|alert|emerg)/.test(level)) return 'error'
  return level.startsWith('warn') ? 'warn' : /^(debug|trace|verbose|silly)/.test(level) ? 'debug' : 'info'
}

const fieldsOf = ({ fields }: LogLine): string =>
  typeof fields === 'string' ? fields : (JSON.stringify(fields) ?? '')

/** Ids restart in each run, so the time is part of the key. */
const keyOf = ({ id, time }: LogLine): string => `${time} ${id}`

/** A line with more characters or more rows than this is collapsed. */
const SHORT_LINE = 400
const SHORT_ROWS = 4

function LogText({ line }: { line: LogLine }): JSX.Element {
  const text = (
    <>
      {line.message} <span class="text-muted">{fieldsOf(line)}</span>
    </>
  )
  const [open, setOpen] = createSignal(false)
  if (
    line.message.length + fieldsOf(line).length <= SHORT_LINE &&
    line.message.split('\n').length <= SHORT_ROWS
  )
    return text
  return (
    <>
      <div classList={{ 'line-clamp-3': !open() }}>{text}</div>
      <button
        class="link py-1 font-sans text-caption"
        aria-expanded={open()}
        onClick={() => setOpen(!open())}
      >
        {open() ? 'Less' : 'More'}
      </button>
    </>
  )
}

function LogList(props: { data: LogsResponse }): JSX.Element {
  const { location, store } = useDashboard()
  const earlierRuns = store.resource(earlierLogsData).use()
  const earlier = (): Earlier<LogLine>[] => earlierRuns.data() ?? []
  const runOf = (id: string): RunInfo | undefined => earlier().find((run) => run.id === id)
  let body: HTMLElement | undefined
  const lines = createMemo(
    () =>
      new Map(
        [...props.data.logs, ...earlier().flatMap(({ items }) => items)].map((line) => [keyOf(line), line]),
      ),
  )
  const passing = (logs: LogLine[]): string[] =>
    logs
      .filter(
        (line) =>
          ['', groupOf(line.level)].includes(location.param('level')) &&
          matchesQuery(location.param('q'), line.message, fieldsOf(line), line.request),
      )
      .map(keyOf)
  const order = createStableOrder({
    element: () => body,
    intent: () => ['q', 'level'].map(location.param).join(),
    keys: () => passing(props.data.logs),
  })
  const ids = createMemo(() => [
    ...new Set([...order.keys(), ...withDividers(earlier(), ({ items }) => passing(items))]),
  ])

  return (
    <>
      <Toolbar>
        <SearchBox label="Search logs" />
        <Pills label="Level" param="level" options={['any level', ...Object.keys(TONES)]} />
        <span class="ml-auto">
          <Drivers drivers={props.data.drivers} />
        </span>
      </Toolbar>
      <RecordingNote state={props.data} />
      <Show
        when={lines().size > 0}
        fallback={
          <Empty title="No log lines yet" code="console.log('hello')">
            Lines of the console, pino, winston and NestJS's Logger appear here.
          </Empty>
        }
      >
        <PagedTable
          noun="line"
          rows={ids()}
          order={order}
          isDivider={(id) => runOf(id) !== undefined}
          pageSize={50}
          class="min-w-2xl table-fixed"
          bodyRef={(element) => (body = element)}
          head={
            <>
              <th class="w-24">Time</th>
              <th class="w-20">Level</th>
              <th>Message</th>
              <th class="w-1/4">Request</th>
            </>
          }
        >
          {(id) => {
            const run = untrack(() => runOf(id))
            if (run) return <RunDivider run={run} columns={4} />
            const line = untrack(lines).get(id)
            return (
              line && (
                <tr>
                  <td class="text-muted tabular-nums">{formatClock(Date.parse(line.time))}</td>
                  <td>
                    <Badge tone={TONES[groupOf(line.level)]}>{line.level}</Badge>
                  </td>
                  <td class="code whitespace-pre-wrap wrap-anywhere">
                    <LogText line={line} />
                  </td>
                  <td class="code truncate text-muted" title={lines().get(id)?.request}>
                    <Show when={lines().get(id)?.requestId} fallback={lines().get(id)?.request}>
                      {(requestId) => (
                        <a class="link" href={hrefTo('requests', { id: requestId() })}>
                          {lines().get(id)?.request ?? 'Open'}
                        </a>
                      )}
                    </Show>
                  </td>
                </tr>
              )
            )
          }}
        </PagedTable>
      </Show>
    </>
  )
}

export default function LogsTab(): JSX.Element {
  return (
    <Loaded resource={useDashboard().store.resource(logsData)}>{(data) => <LogList data={data()} />}</Loaded>
  )
}
