import { Show, type Accessor, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import type { Resource } from '../store/definition'
import { Notice } from './Empty'

/** This keeps a resource fresh, and renders its children once the data has arrived. */
export function Loaded<T>(props: {
  resource: Resource<T>
  children: (data: Accessor<T>) => JSX.Element
}): JSX.Element {
  const { state } = useDashboard().store
  const resource = props.resource.use()
  return (
    <>
      <Show when={state.connection !== 'disconnected' && resource.error()}>
        <Notice tone="bad">{resource.error()}</Notice>
      </Show>
      <Show
        when={resource.data()}
        fallback={!resource.error() && <p class="py-16 text-center text-muted">Loading…</p>}
      >
        {(data) => props.children(data)}
      </Show>
    </>
  )
}
