import type { QueueStats } from '@kickscope/kit/protocol'
import type { InstanceReport } from '../collectors/instance'
import { family, toSeconds, type Labels, type Sample } from './format'

type Figure = [name: string, help: string, read: (report: InstanceReport) => number | undefined | Sample[]]

const eventLoop =
  (figure: 'p50' | 'p99' | 'max'): Figure[2] =>
  ({ info }) =>
    info.eventLoop && toSeconds(info.eventLoop[figure])

/** The `process_` and `nodejs_` names are those that Prometheus clients use, so existing dashboards fit. */
const INSTANCE_FIGURES: Figure[] = [
  ['process_start_time_seconds', 'Start of the process, since the epoch.', (report) => report.startTime],
  ['process_cpu_seconds_total', 'User and system CPU time.', (report) => report.cpuSeconds],
  ['process_resident_memory_bytes', 'Resident memory.', ({ info }) => info.memory.rss],
  ['nodejs_heap_size_used_bytes', 'Heap in use.', ({ info }) => info.memory.heapUsed],
  ['nodejs_heap_size_total_bytes', 'Heap reserved.', ({ info }) => info.memory.heapTotal],
  ['nodejs_external_memory_bytes', 'Buffers outside the heap.', ({ info }) => info.memory.external],
  ['nodejs_eventloop_lag_p50_seconds', 'Median event-loop delay in the latest sample.', eventLoop('p50')],
  ['nodejs_eventloop_lag_p99_seconds', 'p99 of event-loop delay in the latest sample.', eventLoop('p99')],
  ['nodejs_eventloop_lag_max_seconds', 'Longest event-loop delay in the last minute.', eventLoop('max')],
  ['websocket_connections_active', 'Open WebSocket connections.', ({ ws }) => ws?.activeConnections],
  ['websocket_connections_total', 'WebSocket connections opened.', ({ ws }) => ws?.totalConnections],
  ['websocket_errors_total', 'WebSocket errors.', ({ ws }) => ws?.errors],
  [
    'websocket_messages_total',
    'WebSocket messages.',
    ({ ws }) => [
      [{ direction: 'received' }, ws?.messagesReceived],
      [{ direction: 'sent' }, ws?.messagesSent],
    ],
  ],
  [
    'kickscope_healthy',
    '1 while healthy, 0 while degraded.',
    ({ info }) => info.health && Number(info.health.status === 'healthy'),
  ],
  [
    'kickscope_source_metric',
    'A figure that a source reports, in its own unit.',
    ({ sourceMetrics = [] }) => sourceMetrics.map(({ value, ...labels }) => [labels, value]),
  ],
]

export function instanceFamilies(
  reports: InstanceReport[],
  labelsOf: (report: InstanceReport) => Labels,
): string {
  return INSTANCE_FIGURES.map(([name, help, read]) => {
    const samples = reports.flatMap((report): Sample[] => {
      const found = read(report)
      const own: Sample[] = Array.isArray(found) ? found : [[{}, found]]
      return own.map(([labels, value]) => [{ ...labels, ...labelsOf(report) }, value])
    })
    return family(name, help, samples)
  }).join('')
}

const JOB_STATES = ['waiting', 'active', 'completed', 'failed', 'delayed', 'paused'] as const

/** A queue is shared by all instances, so it has no `worker` label. */
export function queueFamilies(queues: QueueStats[]): string {
  const each = (read: (queue: QueueStats) => number | boolean | undefined, extra?: Labels): Sample[] =>
    queues.map((queue) => {
      const value = read(queue)
      return [{ queue: queue.name, ...extra }, value === undefined ? undefined : Number(value)]
    })
  const jobs = JOB_STATES.flatMap((state) => each((queue) => queue[state], { state }))
  return [
    family(
      'queue_up',
      '1 if the queue could be read.',
      each(({ error }) => !error),
    ),
    family('queue_jobs', 'Jobs that the queue holds, by state.', jobs),
    family(
      'queue_workers',
      'Workers connected to the queue.',
      each(({ workers }) => workers),
    ),
    family(
      'queue_paused',
      '1 while the queue is paused.',
      each(({ isPaused }) => isPaused),
    ),
  ].join('')
}
