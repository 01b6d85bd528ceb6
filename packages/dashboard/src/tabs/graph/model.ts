import type { Registration } from '@kickscope/kit'
import { groupOf, type KindGroup } from '@kickscope/kit/kinds'
import { findCycles } from '@kickscope/kit/cycles'

export interface GraphNode {
  id: string
  group: KindGroup
  needs: GraphNode[]
  neededBy: GraphNode[]
  /** Shared by the members of one dependency cycle. */
  cycle?: number
}

export type Graph = Map<string, GraphNode>
export type Direction = 'needs' | 'neededBy'

export function buildGraph(
  providers: readonly Pick<Registration, 'token' | 'kind' | 'dependencies'>[],
): Graph {
  const graph: Graph = new Map(
    providers.map(({ token, kind }) => [token, { id: token, group: groupOf(kind), needs: [], neededBy: [] }]),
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

/** A node and all that lies in one direction from it, nearest first. */
export function reach(start: GraphNode, direction: Direction): Set<GraphNode> {
  const reached = new Set([start])
  for (const node of reached) for (const next of node[direction]) reached.add(next)
  return reached
}

/** The nearest nodes on both sides, in turns. */
export function neighbourhood(centre: GraphNode, size: number): GraphNode[] {
  const [down, up] = [[...reach(centre, 'needs')], [...reach(centre, 'neededBy')]]
  const turns = Array.from({ length: size }, (_, index) => [down[index] ?? [], up[index] ?? []]).flat(2)
  return [...new Set(turns)].slice(0, size)
}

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
