// Shared by the graph and the findings. Not part of `kickscope/kit`.

/** The groups of nodes that lead to each other. Kosaraju's algorithm, with no recursion, since a chain may be long. */
export function findCycles<Node>(nodes: Node[], needsOf: (node: Node) => Node[]): Node[][] {
  const finished: Node[] = []
  const users = new Map(nodes.map((node): [Node, Node[]] => [node, []]))
  const seen = new Set<Node>()
  for (const start of nodes) {
    const path = seen.has(start) ? [] : [{ node: start, left: [...needsOf(start)] }]
    seen.add(start)
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const need = top.left.pop()
      if (need === undefined) {
        finished.push(top.node)
        path.pop()
        continue
      }
      users.get(need)?.push(top.node)
      if (!seen.has(need)) path.push({ node: need, left: [...needsOf(need)] })
      seen.add(need)
    }
  }
  return finished.reverse().flatMap((start) => {
    if (!seen.delete(start)) return []
    const members = [start]
    for (const member of members)
      members.push(...(users.get(member) ?? []).filter((user) => seen.delete(user)))
    return members.length > 1 || needsOf(start).includes(start) ? [members] : []
  })
}
