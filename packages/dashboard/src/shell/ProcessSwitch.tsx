import { Show, type JSX, type ParentProps } from 'solid-js'
import { useDashboard } from '../context'
import { processesData } from '../tabs/topology/processes-data'
import { lazyView } from '../ui/lazy-view'

const ProcessSelect = lazyView(() => import('./ProcessSelect'), { quiet: true })

/** Lists the project's processes. With only one, it shows its children instead. */
export function ProcessSwitch(props: ParentProps): JSX.Element {
  const { data } = useDashboard().store.resource(processesData).use()
  return (
    <Show when={data()?.[1] && data()} fallback={props.children}>
      {(processes) => <ProcessSelect processes={processes()} />}
    </Show>
  )
}
