import type { ContainerChange, ContainerResponse } from '@kickscope/kit/protocol'
import type { Feature, Topic } from '../../contracts/feature'
import type { Sources } from '../../contracts/source'
import type { Locator } from '../../reflection/locations/locator'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { mapSliced, shared } from '../../util/async'
import { collectContainer, diffRegistrations, toGraph, type ContainerReading } from './reading'
import { containerFindings } from './rules'
import { withOrigins } from './origins'

const MAX_CHANGES_PER_FRAME = 100
const MAX_REPORTED_CHANGES = 1000

export interface Container extends Feature {
  read(): Promise<ContainerReading>
  /** How many providers there were at the latest reading. */
  count(): number
  /** For a container that reports its own changes. */
  report(changes: ContainerChange[]): void
}

function containerTopic(read: Container['read'], reportedChanges: Map<string, ContainerChange>): Topic {
  reportedChanges.clear()
  let before: ContainerResponse | undefined
  return {
    pace: 'listing',
    async next() {
      const previous = before
      const now = (before = (await read()).body)
      if (!previous) return undefined
      const found = diffRegistrations(previous.registrations, now.registrations)
      const changes = [
        ...reportedChanges.values(),
        ...found.filter(({ token }) => !reportedChanges.has(token)),
      ]
      reportedChanges.clear()
      if (changes.length === 0 && JSON.stringify(previous.errors) === JSON.stringify(now.errors))
        return undefined
      return {
        type: 'container',
        changes: changes.slice(0, MAX_CHANGES_PER_FRAME),
        ...(changes.length > MAX_CHANGES_PER_FRAME && { truncated: true }),
        timestamp: Date.now(),
      }
    },
  }
}

export function containerFeature({ sources, locator }: { sources: Sources; locator: Locator }): Container {
  /** Those that no stream has taken yet: the latest per token. */
  const reported = new Map<string, ContainerChange>()
  let count = 0
  const read = shared(async () => {
    const reading = await collectContainer(sources)
    count = reading.body.count
    return reading
  })

  return {
    read,
    count: () => count,
    report(changes) {
      for (const change of changes)
        if (reported.size < MAX_REPORTED_CHANGES) reported.set(change.token, change)
    },
    capability: () => sources.has('registrations') && 'container',
    endpoints: [
      jsonEndpoint('/container', async () => withOrigins((await read()).body, sources, locator)),
      jsonEndpoint('/graph', async () => toGraph((await read()).body.registrations)),
    ],
    topics: () => [containerTopic(read, reported)],
    async rules() {
      const { bySource } = await read()
      return (await mapSliced(bySource, ([name, providers]) => containerFindings(name, providers))).flat()
    },
  }
}
