// The graph and the findings share this module. It is not part of `kickscope/kit`.

/**
 * Returns the strongly connected components that contain a cycle. It uses Kosaraju's algorithm without
 * recursion, since a dependency chain may be long.
 */
export function findCycles<Node>(nodes: Node[], dependenciesOf: (node: Node) => Node[]): Node[][] {
  const finished: Node[] = []
  const dependents = new Map(nodes.map((node): [Node, Node[]] => [node, []]))
  const seen = new Set<Node>()
  for (const start of nodes) {
    const path = seen.has(start) ? [] : [{ node: start, unvisited: [...dependenciesOf(start)] }]
    seen.add(start)
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const dependency = top.unvisited.pop()
      if (dependency === undefined) {
        finished.push(top.node)
        path.pop()
        continue
      }
      dependents.get(dependency)?.push(top.node)
      if (!seen.has(dependency)) path.push({ node: dependency, unvisited: [...dependenciesOf(dependency)] })
      seen.add(dependency)
    }
  }
  return finished.reverse().flatMap((start) => {
    if (!seen.delete(start)) return []
    const members = [start]
    for (const member of members)
      members.push(...(dependents.get(member) ?? []).filter((dependent) => seen.delete(dependent)))
    return members.length > 1 || dependenciesOf(start).includes(start) ? [members] : []
  })
}
