import type { InstanceMetric } from '../../contracts/scrape'
import { toSeconds } from '../../util/prometheus-text'

const eventLoop =
  (stat: 'p50' | 'p99' | 'max'): InstanceMetric[2] =>
  ({ info }) =>
    info.eventLoop && toSeconds(info.eventLoop[stat])

/** The `process_` and `nodejs_` names are those that Prometheus clients use, so existing dashboards fit. */
export const PROCESS_METRICS: InstanceMetric[] = [
  ['process_start_time_seconds', 'Start of the process, since the epoch.', (report) => report.startTime],
  ['process_cpu_seconds_total', 'User and system CPU time.', (report) => report.cpuSeconds],
  ['process_resident_memory_bytes', 'Resident memory.', ({ info }) => info.memory.rss],
  ['nodejs_heap_size_used_bytes', 'Heap in use.', ({ info }) => info.memory.heapUsed],
  ['nodejs_heap_size_total_bytes', 'Heap reserved.', ({ info }) => info.memory.heapTotal],
  ['nodejs_external_memory_bytes', 'Buffers outside the heap.', ({ info }) => info.memory.external],
  ['nodejs_eventloop_lag_p50_seconds', 'Median event-loop delay in the latest sample.', eventLoop('p50')],
  ['nodejs_eventloop_lag_p99_seconds', 'p99 of event-loop delay in the latest sample.', eventLoop('p99')],
  ['nodejs_eventloop_lag_max_seconds', 'Longest event-loop delay in the last minute.', eventLoop('max')],
]
