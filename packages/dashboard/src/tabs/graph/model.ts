import type { Registration } from '@kickscope/kit'
import { groupOf, type KindGroup } from '@kickscope/kit/kinds'
import { findCycles } from '@kickscope/kit/cycles'
import { moduleNamer } from '../../lib/providers'

export interface GraphNode {
  id: string
  group: KindGroup
  module: string
  library?: string
  needs: GraphNode[]
  neededBy: GraphNode[]
  /** All members of one dependency cycle share this number. */
  cycle?: number
}

export type Graph = Map<string, GraphNode>
export type Direction = 'needs' | 'neededBy'

export function buildGraph(
  providers: readonly Pick<
    Registration,
    'token' | 'kind' | 'dependencies' | 'module' | 'library' | 'source'
  >[],
): Graph {
  const moduleOf = moduleNamer(providers)
  const graph: Graph = new Map(
    providers.map((provider) => [
      provider.token,
      {
        id: provider.token,
        group: groupOf(provider.kind),
        module: moduleOf(provider),
        library: provider.library,
        needs: [],
        neededBy: [],
      },
    ]),
  )
  for (const { token, dependencies } of providers) {
    const node = graph.get(token)!
    node.needs = dependencies.flatMap((dependency) => graph.get(dependency) ?? [])
    for (const need of node.needs) need.neededBy.push(node)
  }
  findCycles([...graph.values()], ({ needs }) => needs).forEach((members, index) => {
    for (const member of members) member.cycle = index + 1
  })
  return graph
}

/** The result holds the node and all that it reaches in one direction, nearest first. */
export function reach(start: GraphNode, direction: Direction): Set<GraphNode> {
  const reached = new Set([start])
  for (const node of reached) for (const next of node[direction]) reached.add(next)
  return reached
}

export const connectedCount = (centre: GraphNode): number =>
  new Set([...reach(centre, 'needs'), ...reach(centre, 'neededBy')]).size

/** The result alternates between the nearest dependencies and the nearest dependents. */
export function neighbourhood(centre: GraphNode, size: number): GraphNode[] {
  const down = [...reach(centre, 'needs')]
  const up = [...reach(centre, 'neededBy')]
  const turns = Array.from({ length: size }, (_, index) => [down[index] ?? [], up[index] ?? []]).flat(2)
  return [...new Set(turns)].slice(0, size)
}

/** The result is the shortest chain of dependencies from one node to the other. */
export function pathBetween(from: GraphNode, to: GraphNode): GraphNode[] | undefined {
  const before = new Map<GraphNode, GraphNode | undefined>([[from, undefined]])
  for (const node of before.keys())
    for (const next of node.needs) if (!before.has(next)) before.set(next, node)
  if (!before.has(to)) return undefined
  const path: GraphNode[] = []
  for (let at: GraphNode | undefined = to; at; at = before.get(at)) path.push(at)
  return path.reverse()
}

const MIN_HUB_USERS = 10
const HUB_SHARE = 0.25

/** A hub has so many dependents that an arrow to it carries no information. */
export function hubsOf<Node extends { needs: unknown[]; neededBy: unknown[] }>(
  nodes: Node[],
  least = MIN_HUB_USERS,
): Set<Node> {
  const users = nodes.filter(({ needs }) => needs.length > 0).length
  return new Set(nodes.filter(({ neededBy }) => neededBy.length >= Math.max(least, users * HUB_SHARE)))
}

export const ownFirst = (a: GraphNode, b: GraphNode): number =>
  Number(Boolean(a.library)) - Number(Boolean(b.library)) || a.id.localeCompare(b.id)

export const isCyclic = (from: GraphNode, to: GraphNode): boolean =>
  from.cycle !== undefined && from.cycle === to.cycle

export function toMermaid(nodes: GraphNode[]): string {
  const ids = new Map(nodes.map((node, index) => [node, `n${index}`]))
  const quote = (text: string): string =>
    text.replace(/[^\p{L}\p{N} _.:/()-]/gu, (char) => `#${char.codePointAt(0)};`)
  const groups = [...new Set(nodes.map(({ group }) => group))].flatMap((group) => [
    `  subgraph ${group}`,
    ...nodes
      .filter((node) => node.group === group)
      .map((node) => `    ${ids.get(node)}["${quote(node.id)}"]`),
    '  end',
  ])
  const edges = nodes.flatMap((from) =>
    from.needs
      .filter((to) => ids.has(to))
      .map((to) => `  ${ids.get(from)} ${isCyclic(from, to) ? '-.->' : '-->'} ${ids.get(to)}`),
  )
  return ['flowchart LR', ...groups, ...edges, ''].join('\n')
}
