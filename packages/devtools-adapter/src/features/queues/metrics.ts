import type { QueueStats } from '@kickscope/kit/protocol'
import { family, type Labels, type Sample } from '../../util/prometheus-text'

const JOB_STATES = ['waiting', 'active', 'completed', 'failed', 'delayed', 'paused'] as const

/** A queue is shared by all instances, so it has no `worker` label. */
export function queueFamilies(queues: QueueStats[]): string[] {
  const each = (read: (queue: QueueStats) => number | boolean | undefined, extra?: Labels): Sample[] =>
    queues.map((queue) => {
      const value = read(queue)
      return [{ queue: queue.name, ...extra }, value === undefined ? undefined : Number(value)]
    })
  const jobs = [
    ...JOB_STATES.flatMap((state) => each((queue) => queue[state], { state })),
    ...each(({ waitingChildren }) => waitingChildren, { state: 'waiting-children' }),
  ]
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
  ]
}
