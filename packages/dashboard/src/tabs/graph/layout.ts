import { Graph, layout } from '@dagrejs/dagre'

export interface Box {
  x: number
  y: number
  width: number
  height: number
}

/** Nodes are named by index, since dagre stores them in plain objects, where a token could be `constructor`. */
export interface LayoutRequest {
  nodes: { group: string; width: number; height: number }[]
  edges: [from: number, to: number][]
}

export interface Layout {
  width: number
  height: number
  nodes: Box[]
  groups: (Box & { group: string })[]
  /** Each edge is SVG path data. */
  edges: string[]
}

type Point = { x: number; y: number }

const cornerBox = ({ x = 0, y = 0, width = 0, height = 0 }: Partial<Box>): Box => ({
  x: x - width / 2,
  y: y - height / 2,
  width,
  height,
})

/** The curve leaves and arrives horizontally, and passes through the gaps that the layout has left free. */
function curve(from: Box, to: Box, bends: Point[]): string {
  if (from === to)
    return `M${from.x + from.width},${from.y + 8}c26,-8 26,${from.height - 8} 0,${from.height - 16}`
  const forward = to.x > from.x
  const side = (box: Box, right: boolean): Point => ({
    x: box.x + (right ? box.width : 0),
    y: box.y + box.height / 2 + (forward ? 0 : 8),
  })
  let previous = side(from, forward)
  let path = `M${previous.x},${previous.y}`
  for (const point of [...bends, side(to, !forward)]) {
    const middle = (previous.x + point.x) / 2
    path += `C${middle},${previous.y} ${middle},${point.y} ${point.x},${point.y}`
    previous = point
  }
  return path
}

export function layOut({ nodes, edges }: LayoutRequest): Layout {
  const graph = new Graph({ compound: true }).setGraph({
    rankdir: 'LR',
    nodesep: 20,
    edgesep: 22,
    ranksep: 34,
    marginx: 12,
    marginy: 28,
  })
  const groups = [...new Set(nodes.map(({ group }) => group))]
  for (const group of groups) graph.setNode(group, {})
  nodes.forEach(({ group, width, height }, index) =>
    graph.setNode(`${index}`, { width, height }).setParent(`${index}`, group),
  )
  for (const [from, to] of edges) if (from !== to) graph.setEdge(`${from}`, `${to}`, {})
  layout(graph)

  const boxes = nodes.map((_, index) => cornerBox(graph.node(`${index}`)))
  return {
    width: graph.graph().width ?? 0,
    height: graph.graph().height ?? 0,
    nodes: boxes,
    groups: groups.map((group) => ({ group, ...cornerBox(graph.node(group)) })),
    edges: edges.map(([from, to]) => {
      const points: Point[] = graph.edge(`${from}`, `${to}`)?.points ?? []
      return curve(boxes[from]!, boxes[to]!, points.slice(2, -2))
    }),
  }
}
