import { Show, type Accessor, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import type { Slot } from '../store/slot'
import { Notice } from './Empty'

/** Shows a slot's data once there is some, and keeps it fresh. */
export function Loaded<T>(props: {
  slot: Slot<T>
  children: (data: Accessor<T>) => JSX.Element
}): JSX.Element {
  const { state } = useDashboard().store
  const slot = props.slot.use()
  return (
    <>
      <Show when={state.connection !== 'disconnected' && slot.error()}>
        <Notice tone="bad">{slot.error()}</Notice>
      </Show>
      <Show
        when={slot.data()}
        fallback={!slot.error() && <p class="py-16 text-center text-muted">Loading…</p>}
      >
        {(data) => props.children(data)}
      </Show>
    </>
  )
}
