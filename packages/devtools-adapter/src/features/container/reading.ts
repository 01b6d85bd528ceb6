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
  /** The key is the source's name. */
  bySource: Map<string, Registration[]>
}

/**
 * Collects the registrations of all sources. A duplicate token is numbered, and its source's dependencies are
 * renamed to match.
 */
export async function collectContainer(sources: Sources): Promise<ContainerReading> {
  const registrations: Registration[] = []
  const errors: SourceError[] = []
  const bySource: ContainerReading['bySource'] = new Map()
  const uniqueToken = createNamer()

  for (const result of await sources.ask('registrations', readRegistrations)) {
    if (!result.ok) {
      errors.push(errorOf(result))
      continue
    }
    bySource.set(result.name, result.value)
    const renamed = new Map<string, string>()
    for (const registration of result.value) {
      const token = uniqueToken(registration.token)
      if (!renamed.has(registration.token)) renamed.set(registration.token, token)
      registration.token = token
    }
    for (const registration of result.value) {
      registration.dependencies = registration.dependencies.map((token) => renamed.get(token) ?? token)
      registrations.push(registration)
    }
  }
  return {
    body: { registrations, count: registrations.length, ...(errors.length > 0 && { errors }) },
    bySource,
  }
}

/** Builds the dependency graph. An unregistered dependency has no node, and so no edge. */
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
  const addChange = ({ token, kind }: Registration, event: ContainerChange['event']): void => {
    changes.push({ token, event, kind, timestamp })
  }
  for (const registration of after) {
    const old = remaining.get(registration.token)
    remaining.delete(registration.token)
    if (old && !sameUse(old, registration)) addChange(registration, 'resolved')
    else if (!old || !sameDefinition(old, registration)) addChange(registration, 'registered')
  }
  for (const registration of remaining.values()) addChange(registration, 'invalidated')
  return changes
}
