// This file turns the calls that the processes have made into boxes and arrows.
import type { CallCount, ProcessInfo } from '@kickscope/kit'

const DATABASE_DRIVER = /pg|postgres|sql|mongo/

export interface MapNode {
  id: string
  label: string
  kind: 'process' | 'database' | 'cache' | 'queue' | 'host'
  process?: ProcessInfo
  /** A node stands to the right of all that call it. */
  column: number
  row: number
}

export interface MapEdge {
  from: MapNode
  to: MapNode
  /** This edge closes a cycle, as when a process works on its own queue. Its arrow is at `from`. */
  isReversed?: true
}

const portOfLoopback = (url: string | undefined): string | undefined =>
  /^https?:\/\/(?:localhost|127\.0\.0\.1|\[::1\]):(\d+)/.exec(url ?? '')?.[1]

function describeTarget(
  { kind, target }: CallCount,
  { drivers }: ProcessInfo,
): Pick<MapNode, 'kind' | 'label'> {
  if (kind === 'database')
    return { kind, label: drivers.filter((name) => DATABASE_DRIVER.test(name)).join(', ') || 'SQL' }
  if (kind === 'cache') return { kind, label: 'Redis' }
  return kind === 'http'
    ? { kind: 'host', label: target.replace(/^https?:\/\//, '') }
    : { kind: 'queue', label: target }
}

export function layOut(processes: ProcessInfo[]): { nodes: MapNode[]; edges: MapEdge[] } {
  const nodes = new Map<string, MapNode>()
  function nodeFor(id: string, fields: Pick<MapNode, 'kind' | 'label' | 'process'>): MapNode {
    if (!nodes.has(id)) nodes.set(id, { id, ...fields, column: 0, row: 0 })
    return nodes.get(id)!
  }
  const nodeOf = (process: ProcessInfo): MapNode =>
    nodeFor(process.run, { kind: 'process', label: process.name, process })

  processes.forEach(nodeOf)
  const edges = processes.flatMap((process) =>
    process.calls.map((call): MapEdge => {
      const port = portOfLoopback(call.target)
      const called = port && processes.find(({ url }) => portOfLoopback(url) === port)
      const fields = describeTarget(call, process)
      const other = called ? nodeOf(called) : nodeFor(`${fields.kind} ${fields.label}`, fields)
      const [from, to] = call.kind === 'worker' ? [other, nodeOf(process)] : [nodeOf(process), other]
      return { from, to }
    }),
  )

  /** An edge that closes a cycle moves nothing. */
  function place(node: MapNode, path: MapNode[]): void {
    for (const { from, to } of edges) {
      if (from !== node || path.includes(to) || to.column > node.column) continue
      to.column = node.column + 1
      place(to, [...path, to])
    }
  }
  const all = [...nodes.values()]
  for (const node of all) if (node.column === 0) place(node, [node])
  for (const [index, node] of all.entries())
    node.row = all.slice(0, index).filter(({ column }) => column === node.column).length
  const toTheRight = (edge: MapEdge): MapEdge =>
    edge.from.column > edge.to.column ? { from: edge.to, to: edge.from, isReversed: true } : edge
  return { nodes: all, edges: edges.filter(({ from, to }) => from !== to).map(toTheRight) }
}
