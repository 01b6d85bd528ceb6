import type { ConnectionState } from '@kickscope/kit'
import { Show, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import { formatClock } from '@kickscope/kit/format'
import { TEXT_TONES, type Tone } from '../ui/Badge'

const STYLES: Record<ConnectionState | 'frozen' | 'file', { label: string; tone: Tone; pulse?: true }> = {
  live: { label: 'Live', tone: 'good', pulse: true },
  polling: { label: 'Polling', tone: 'warn', pulse: true },
  connecting: { label: 'Connecting…', tone: 'neutral' },
  frozen: { label: 'Not answering', tone: 'warn' },
  file: { label: 'From its run file', tone: 'neutral' },
  disconnected: { label: 'Disconnected', tone: 'bad' },
}

export function ConnectionPill(): JSX.Element {
  const { state, has } = useDashboard().store
  const style = (): (typeof STYLES)[ConnectionState] =>
    STYLES[
      state.isFrozen ? 'frozen' : has('run-file') && state.connection === 'live' ? 'file' : state.connection
    ]
  return (
    <div class="ml-auto flex shrink-0 items-center gap-x-2.5 gap-y-0.5 text-caption max-sm:flex-col max-sm:items-end">
      <span
        role="status"
        aria-label="Connection"
        class={`flex items-center gap-1.5 rounded-full bg-current/10 px-2.5 py-1 font-medium ${TEXT_TONES[style().tone]}`}
      >
        <span
          class="size-2 rounded-full bg-current"
          classList={{ 'motion-safe:animate-pulse': style().pulse }}
        />
        {style().label}
      </span>
      <Show when={state.updatedAt}>
        <span class="text-muted tabular-nums">Updated {formatClock(state.updatedAt)}</span>
      </Show>
    </div>
  )
}
