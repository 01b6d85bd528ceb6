import type { QueueStats } from '@kickscope/kit'
import { For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { formatCount, plural } from '@kickscope/kit/format'
import { Badge } from '../../ui/Badge'
import { Card, Stat } from '../../ui/Card'
import { Empty, Notice } from '../../ui/Empty'
import { Loaded } from '../../ui/Loaded'
import { queuesData } from './data'

const COUNTS = ['waiting', 'active', 'delayed', 'completed', 'failed', 'paused'] as const

function QueueCard(props: { queue: QueueStats }): JSX.Element {
  const unattended = (): number =>
    props.queue.workers === 0 ? (props.queue.waiting ?? 0) + (props.queue.delayed ?? 0) : 0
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
              <Stat metric={count} tone={props.queue[count] ? count === 'failed' && 'bad' : 'neutral'}>
                {formatCount(props.queue[count])}
              </Stat>
            )}
          </For>
          <Show when={props.queue.waitingChildren}>
            <Stat metric="waitingChildren">{formatCount(props.queue.waitingChildren)}</Stat>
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
  return (
    <Loaded slot={useDashboard().store.slot(queuesData)}>
      {(data) => (
        <Show
          when={data().queues.length > 0}
          fallback={
            <Empty title="No queues yet" code="devtools.use(bullmqSource([emailQueue]))">
              Hand Kickscope your BullMQ queues to see their jobs and workers.
            </Empty>
          }
        >
          <div class="grid gap-4 md:grid-cols-2 xl:grid-cols-3">
            <For each={data().queues}>{(queue) => <QueueCard queue={queue} />}</For>
          </div>
        </Show>
      )}
    </Loaded>
  )
}
