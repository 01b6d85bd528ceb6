import type { Client, RunInfo } from '@kickscope/kit'
import type { Data } from '../../store/data'

export interface Earlier<Item> extends RunInfo {
  items: Item[]
}

/** Those that have ended, newest first. */
async function endedRuns(client: Client): Promise<RunInfo[]> {
  return (await client.get('/runs')).runs.filter(({ endedAt }) => endedAt)
}

export const runsData: Data<RunInfo[]> = {
  load: async (client, has) => (has('history') ? endedRuns(client) : []),
}

/** A list as each earlier run has it. */
export const ofEarlierRuns = <Item>(
  read: (client: Client, run: string) => Promise<Item[]>,
): Data<Earlier<Item>[]> => ({
  async load(client, has) {
    const runs = has('history') ? await endedRuns(client) : []
    return Promise.all(
      runs.map(async (run) => ({ ...run, items: await read(client, run.id).catch(() => []) })),
    )
  },
})
