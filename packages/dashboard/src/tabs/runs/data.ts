import type { Client, RunInfo } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'

export interface Earlier<Item> extends RunInfo {
  items: Item[]
}

/** Runs are sorted newest first. */
async function endedRuns(client: Client): Promise<RunInfo[]> {
  return (await client.get('/runs')).runs.filter(({ endedAt }) => endedAt)
}

export const runsData: ResourceDefinition<RunInfo[]> = {
  load: async (client, has) => (has('history') ? endedRuns(client) : []),
}

/** This defines a resource that reads the same list from each earlier run. */
export const ofEarlierRuns = <Item>(
  read: (client: Client, run: string) => Promise<Item[]>,
): ResourceDefinition<Earlier<Item>[]> => ({
  async load(client, has) {
    const runs = has('history') ? await endedRuns(client) : []
    return Promise.all(
      runs.map(async (run) => ({ ...run, items: await read(client, run.id).catch(() => []) })),
    )
  },
})
