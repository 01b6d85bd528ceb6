import type {
  ContainerChange,
  ContainerResponse,
  GraphResponse,
  Registration,
  SourceError,
} from '@kickscope/kit/protocol'
import { errorOf, type Sources } from '../../contracts/source'
import { createNamer } from '../../util/values'
import { readRegistrations } from './read-registrations'
import { forEachSliced } from '../../util/async'

export interface ContainerReading {
  body: ContainerResponse
  /** By the source's name. */
  bySource: Map<string, Registration[]>
}

/** All sources' registrations. A token that is taken gets a number, also in its own source's dependencies. */
export async function collectContainer(sources: Sources): Promise<ContainerReading> {
  const registrations: Registration[] = []
  const errors: SourceError[] = []
  const bySource: ContainerReading['bySource'] = new Map()
  const uniqueToken = createNamer()

  for (const answer of await sources.ask('registrations', readRegistrations)) {
    if (!answer.ok) {
      errors.push(errorOf(answer))
      continue
    }
    bySource.set(answer.name, answer.value)
    const renamed = new Map<string, string>()
    for (const registration of answer.value) {
      const token = uniqueToken(registration.token)
      if (!renamed.has(registration.token)) renamed.set(registration.token, token)
      registration.token = token
    }
    for (const registration of answer.value) {
      registration.dependencies = registration.dependencies.map((token) => renamed.get(token) ?? token)
      registrations.push(registration)
    }
  }
  return {
    body: { registrations, count: registrations.length, ...(errors.length > 0 && { errors }) },
    bySource,
  }
}

/** A dependency that is not registered has no node, and so no edge. */
export async function toGraph(registrations: Registration[]): Promise<GraphResponse> {
  const tokens = new Set(registrations.map(({ token }) => token))
  const graph: GraphResponse = { nodes: [], edges: [] }
  await forEachSliced(registrations, ({ token, kind, scope, resolveCount, dependencies }) => {
    graph.nodes.push({ id: token, kind, scope, resolveCount })
    for (const to of dependencies) if (tokens.has(to)) graph.edges.push({ from: token, to })
  })
  return graph
}

const sameDefinition = (a: Registration, b: Registration): boolean =>
  a.scope === b.scope && a.kind === b.kind && a.dependencies.join('\n') === b.dependencies.join('\n')

const sameUse = (a: Registration, b: Registration): boolean =>
  a.resolveCount === b.resolveCount &&
  a.instantiated === b.instantiated &&
  a.postConstructStatus === b.postConstructStatus

export function diffRegistrations(before: Registration[], after: Registration[]): ContainerChange[] {
  const timestamp = Date.now()
  const remaining = new Map(before.map((registration) => [registration.token, registration]))
  const changes: ContainerChange[] = []
  const note = ({ token, kind }: Registration, event: ContainerChange['event']): void => {
    changes.push({ token, event, kind, timestamp })
  }
  for (const registration of after) {
    const old = remaining.get(registration.token)
    remaining.delete(registration.token)
    if (old && !sameUse(old, registration)) note(registration, 'resolved')
    else if (!old || !sameDefinition(old, registration)) note(registration, 'registered')
  }
  for (const registration of remaining.values()) note(registration, 'invalidated')
  return changes
}
