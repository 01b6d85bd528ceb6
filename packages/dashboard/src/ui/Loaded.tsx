import { Show, type Accessor, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import type { Resource } from '../store/definition'
import { Notice } from './Empty'

export function Loading(): JSX.Element {
  const { store } = useDashboard()
  return (
    <p class="py-16 text-center text-muted">{store.isAnswering() ? 'Loading…' : 'Waiting for the app…'}</p>
  )
}

/** This keeps a resource fresh, and renders its children once the data has arrived. */
export function Loaded<T>(props: {
  resource: Resource<T>
  children: (data: Accessor<T>) => JSX.Element
}): JSX.Element {
  const { store } = useDashboard()
  const resource = props.resource.use()
  // While the app does not answer, the notice above the tab already says why nothing loads.
  const error = (): string | false | undefined => store.isAnswering() && resource.error()
  return (
    <>
      <Show when={error()}>
        <Notice tone="bad">{error()}</Notice>
      </Show>
      <Show when={resource.data()} fallback={!error() && <Loading />}>
        {(data) => props.children(data)}
      </Show>
    </>
  )
}
