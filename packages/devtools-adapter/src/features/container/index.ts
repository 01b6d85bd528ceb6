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
  /** `undefined` while a source cannot be read. */
  tokens(): Promise<string[] | undefined>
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
  /** The latest that somebody was shown, until it is in the history. */
  let shown: ContainerResponse | undefined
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
      jsonEndpoint('/container', async ({ query }) => {
        const { body } = await read()
        return query.get('source') === 'false' ? body : (shown = await withOrigins(body, sources, locator))
      }),
      jsonEndpoint('/graph', async () => toGraph((await read()).body.registrations)),
    ],
    async tokens() {
      const { registrations, errors } = (await read()).body
      return errors ? undefined : registrations.map(({ token }) => token)
    },
    persist(put) {
      const kept = shown?.registrations.map(
        ({ token, scope, kind, instantiated, dependencies, module, source }) => ({
          token,
          scope,
          kind,
          instantiated,
          dependencies,
          module,
          source,
        }),
      )
      if (kept) put('providers', '', kept)
      shown = undefined
    },
    topics: () => [containerTopic(read, reported)],
    async rules() {
      const { bySource } = await read()
      const named = new Map(sources.list().map(({ name, source }) => [name, source]))
      return (
        await mapSliced(bySource, ([name, providers]) => containerFindings(named.get(name), providers))
      ).flat()
    },
  }
}
