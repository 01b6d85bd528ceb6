import type { ProcessInfo } from '@kickscope/kit'
import { Index, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import { dashboardOf, stateOf } from '../tabs/topology/process-labels'

export default function ProcessSelect(props: { processes: ProcessInfo[] }): JSX.Element {
  const { store } = useDashboard()
  const isShown = ({ run }: ProcessInfo): boolean => store.state.meta?.instance?.startsWith(run) === true
  return (
    <select
      aria-label="Process"
      class="field max-w-72 min-w-0 font-medium"
      onChange={({ target }) => window.location.assign(target.value)}
    >
      <Index each={props.processes}>
        {(process) => (
          <option value={dashboardOf(process(), store.baseUrl)} selected={isShown(process())}>
            {process().name}
            {stateOf(process()) !== 'running' && ` · ${stateOf(process())}`}
          </option>
        )}
      </Index>
    </select>
  )
}
