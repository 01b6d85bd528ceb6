import type { ProcessInfo } from '@kickscope/kit'
import { Index, Show, type JSX, type ParentProps } from 'solid-js'
import { useDashboard } from '../context'
import { dashboardOf, processesData, stateOf } from '../tabs/topology/processes-data'

/** Lists the project's processes. With only one, it shows its children instead. */
export function ProcessSwitch(props: ParentProps): JSX.Element {
  const { store } = useDashboard()
  const resource = store.resource(processesData).use()
  const processes = (): ProcessInfo[] => resource.data() ?? []
  const isShown = ({ run }: ProcessInfo): boolean => store.state.meta?.instance?.startsWith(run) === true
  return (
    <Show when={processes().length > 1} fallback={props.children}>
      <select
        aria-label="Process"
        class="field max-w-72 min-w-0 font-medium"
        onChange={({ target }) => window.location.assign(target.value)}
      >
        <Index each={processes()}>
          {(process) => (
            <option value={dashboardOf(process(), store.baseUrl)} selected={isShown(process())}>
              {process().name}
              {stateOf(process()) !== 'running' && ` · ${stateOf(process())}`}
            </option>
          )}
        </Index>
      </select>
    </Show>
  )
}
