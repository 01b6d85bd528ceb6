import type { JobState, QueueStats } from '@kickscope/kit'
import { For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { formatCount, plural } from '@kickscope/kit/format'
import { Badge } from '../../ui/Badge'
import { Card, Stat } from '../../ui/Card'
import { Empty, Notice } from '../../ui/Empty'
import { Loaded } from '../../ui/Loaded'
import { queuesData } from './data'
import { hrefTo } from '../../lib/location'
import { QueueJobs } from './QueueJobs'

const COUNTS = ['waiting', 'active', 'delayed', 'completed', 'failed', 'paused'] as const

function QueueCard(props: { queue: QueueStats }): JSX.Element {
  const unattended = (): number =>
    props.queue.workers === 0 ? (props.queue.waiting ?? 0) + (props.queue.delayed ?? 0) : 0
  const hrefOf = (state: JobState): string | false =>
    Boolean(props.queue.hasJobs && props.queue[state]) && hrefTo('queues', { queue: props.queue.name, state })
  const badges = (
    <>
      <Show when={props.queue.isPaused}>
        <Badge tone="warn">paused</Badge>
      </Show>
      <Show when={props.queue.workers !== undefined}>
        <Badge tone={props.queue.workers ? 'good' : unattended() ? 'warn' : 'neutral'}>
          {plural(props.queue.workers ?? 0, 'worker')}
        </Badge>
      </Show>
    </>
  )
  return (
    <Card title={props.queue.name} aside={badges}>
      <Show when={!props.queue.error} fallback={<Notice tone="bad">{props.queue.error}</Notice>}>
        <dl class="grid grid-cols-3 gap-3">
          <For each={COUNTS}>
            {(count) => (
              <Stat
                metric={count}
                tone={props.queue[count] ? count === 'failed' && 'bad' : 'neutral'}
                href={hrefOf(count)}
              >
                {formatCount(props.queue[count])}
              </Stat>
            )}
          </For>
          <Show when={props.queue.waitingChildren}>
            <Stat metric="waitingChildren" href={hrefOf('waitingChildren')}>
              {formatCount(props.queue.waitingChildren)}
            </Stat>
          </Show>
        </dl>
        <Show when={unattended()}>
          <Notice>This queue has {plural(unattended(), 'job')} and no worker.</Notice>
        </Show>
      </Show>
    </Card>
  )
}

export default function QueuesTab(): JSX.Element {
  const { store, location } = useDashboard()
  return (
    <Loaded resource={store.resource(queuesData)}>
      {(data) => (
        <Show
          when={data().queues.length > 0}
          fallback={
            <Empty title="No queues yet" code="devtools.use(bullmqSource([emailQueue]))">
              Pass your BullMQ queues to Kickscope to see their jobs and workers.
            </Empty>
          }
        >
          <Show
            when={data().queues.find(({ name }) => name === location.param('queue'))}
            keyed
            fallback={
              <div class="grid gap-4 md:grid-cols-2 xl:grid-cols-3">
                <For each={data().queues}>{(queue) => <QueueCard queue={queue} />}</For>
              </div>
            }
          >
            {(queue) => <QueueJobs queue={queue} />}
          </Show>
        </Show>
      )}
    </Loaded>
  )
}
