import type { ContainerChange, ContainerResponse } from '@kickscope/kit/protocol'
import type { Feature, Topic } from '../../contracts/feature'
import type { Sources } from '../../contracts/source'
import type { Locator } from '../../reflection/locations/locator'
import { jsonEndpoint } from '../../transport/json-endpoint'
import { mapSliced, singleFlight } from '../../util/async'
import { collectContainer, diffRegistrations, toGraph, type ContainerReading } from './reading'
import * as rules from './rules'
import * as origins from './origins'

const MAX_CHANGES_PER_FRAME = 100
const MAX_REPORTED_CHANGES = 1000

export interface Container extends Feature {
  read(): Promise<ContainerReading>
  /** Returns every provider's token, or undefined while a source cannot be read. */
  tokens(): Promise<string[] | undefined>
  /** Returns the number of providers at the latest read. */
  count(): number
  /** Accepts changes from a container that reports them itself. */
  report(changes: ContainerChange[]): void
}

function containerTopic(read: Container['read'], reportedChanges: Map<string, ContainerChange>): Topic {
  reportedChanges.clear()
  let before: ContainerResponse | undefined
  return {
    pace: 'listing',
    async next() {
      const previous = before
      const now = (await read()).body
      before = now
      if (!previous) return undefined
      const detected = diffRegistrations(previous.registrations, now.registrations)
      const changes = [
        ...reportedChanges.values(),
        ...detected.filter(({ token }) => !reportedChanges.has(token)),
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
  /** Holds the latest reported change for each token, until the stream sends it. */
  const reported = new Map<string, ContainerChange>()
  let count = 0
  /** Holds the latest response that a client received, until it is persisted. */
  let lastServed: ContainerResponse | undefined
  const read = singleFlight(async () => {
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
        if (query.get('source') === 'false') return body
        lastServed = await origins.withLocations(body, sources, locator)
        return lastServed
      }),
      jsonEndpoint('/graph', async () => toGraph((await read()).body.registrations)),
    ],
    async tokens() {
      const { registrations, errors } = (await read()).body
      return errors ? undefined : registrations.map(({ token }) => token)
    },
    persist(put) {
      const providers = lastServed?.registrations.map(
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
      if (providers) put('providers', '', providers)
      lastServed = undefined
    },
    topics: () => [containerTopic(read, reported)],
    async rules() {
      const { bySource } = await read()
      const sourcesByName = new Map(sources.list().map(({ name, source }) => [name, source]))
      return (
        await mapSliced(bySource, ([name, providers]) =>
          rules.containerFindings(sourcesByName.get(name), providers),
        )
      ).flat()
    },
  }
}
