import type { ProcessInfo } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'

export const processesData: ResourceDefinition<ProcessInfo[]> = {
  load: async (client, has) => (has('processes') ? (await client.get('/processes')).processes : []),
  immutable: true,
  // Other processes start and end without a frame to announce it.
  pollMs: 5000,
}

/** A process that serves no dashboard is shown by this one, from its run file. */
export function dashboardOf({ url, run, current }: ProcessInfo, baseUrl: string): string {
  const root = baseUrl.replace(/\/processes\/\w+$/, '')
  return current ? `${root}/` : url ? `${url}/` : `${root}/processes/${run}/`
}

export const stateOf = ({ isRunning, failed }: ProcessInfo): string =>
  failed ? 'failed' : isRunning ? 'running' : 'ended'
