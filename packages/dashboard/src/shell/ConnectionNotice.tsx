import { Show, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import { formatClock } from '@kickscope/kit/format'
import { Notice } from '../ui/Empty'

export function ConnectionNotice(): JSX.Element {
  const { state } = useDashboard().store
  return (
    <Show when={!state.failure?.needsToken && state.failure}>
      {(failure) => (
        <Notice tone="bad">
          <b class="font-semibold">{failure().message}</b>{' '}
          {state.isFrozen ? 'The app may be paused at a breakpoint, or busy in a loop.' : failure().remedy}{' '}
          The dashboard reconnects by itself
          {state.updatedAt ? `; until then it shows the data from ${formatClock(state.updatedAt)}.` : '.'}
        </Notice>
      )}
    </Show>
  )
}
