import type { ProcessInfo } from '@kickscope/kit'

/** A process that serves no dashboard is shown by this one, from its run file. */
export function dashboardOf({ url, run, current }: ProcessInfo, baseUrl: string): string {
  const root = baseUrl.replace(/\/processes\/\w+$/, '')
  return current ? `${root}/` : url ? `${url}/` : `${root}/processes/${run}/`
}

export const stateOf = ({ isRunning, failed }: ProcessInfo): string =>
  failed ? 'failed' : isRunning ? 'running' : 'ended'
