import type { Registration } from '@kickscope/kit'
import { For, Show, type Accessor, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { Empty, Notice } from '../../ui/Empty'
import { Loaded } from '../../ui/Loaded'
import { containerData } from './data'

export function WithProviders(props: {
  children: (providers: Accessor<Registration[]>) => JSX.Element
}): JSX.Element {
  const { store } = useDashboard()
  return (
    <Loaded resource={store.resource(containerData)}>
      {(data) => (
        <>
          <For each={data().errors}>
            {(error) => (
              <Notice tone="bad">
                The registrations of {error.name} could not be read: {error.message}
              </Notice>
            )}
          </For>
          <Show
            when={data().count > 0 && data().registrations}
            fallback={
              <Show
                when={!store.has('container')}
                fallback={
                  <Empty title="No providers">A provider appears here as soon as the container has it.</Empty>
                }
              >
                <Empty title="No container yet" code="devtools.use(awilixSource(container))">
                  Pass your DI container to Kickscope to see each provider, its scope and what it depends on.
                  There are also inversifySource and tsyringeSource.
                </Empty>
              </Show>
            }
          >
            {(providers) => props.children(providers)}
          </Show>
        </>
      )}
    </Loaded>
  )
}
