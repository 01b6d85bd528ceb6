import { createEffect, createSignal, onCleanup, type Accessor } from 'solid-js'
import { whenAppServes } from '../../lib/app-server'
import type { Layout, LayoutRequest } from './layout'
import type { GraphNode } from './model'

const MAX_ATTEMPTS = 5
const MAX_EDGES = 200
const MAX_LABEL_LENGTH = 36
/** This is the width of one character of the monospaced label font, in pixels. */
const CHARACTER_WIDTH = 7.3

export interface Drawing {
  nodes: GraphNode[]
  edges: [from: GraphNode, to: GraphNode][]
  /** This counts the arrows between drawn nodes that were left out. */
  hiddenEdges: number
  layout: Layout
}

export const labelOf = ({ id }: GraphNode): string =>
  id.length > MAX_LABEL_LENGTH ? `${id.slice(0, MAX_LABEL_LENGTH - 1)}…` : id

/** The layout runs in a worker, so that the page never blocks. A newer request terminates the one before. */
export function createDrawing(shown: Accessor<GraphNode[]>): {
  drawing: Accessor<Drawing | undefined>
  failed: Accessor<boolean>
} {
  const [drawing, setDrawing] = createSignal<Drawing>()
  const [failed, setFailed] = createSignal(false)

  const [attempt, setAttempt] = createSignal(1)

  createEffect(() => {
    const nodes = shown()
    const isLastAttempt = attempt() >= MAX_ATTEMPTS
    const indexes = new Map(nodes.map((node, index) => [node, index]))
    const indexOf = (node: GraphNode): number => indexes.get(node) ?? -1
    const all = nodes.flatMap((from) =>
      from.needs.filter((to) => indexes.has(to)).map((to): Drawing['edges'][number] => [from, to]),
    )
    // A neighbourhood lists its nearest nodes first, and their arrows are the ones to keep.
    const edges = all
      .sort((a, b) => Math.min(...a.map(indexOf)) - Math.min(...b.map(indexOf)))
      .slice(0, MAX_EDGES)

    const worker = new Worker(new URL('./layout.worker.ts', import.meta.url), { type: 'module' })
    onCleanup(() => worker.terminate())
    setFailed(false)
    // The worker's script comes from the app, which may be restarting.
    worker.onerror = () =>
      isLastAttempt ? setFailed(true) : whenAppServes().then(() => setAttempt(attempt() + 1))
    worker.onmessage = ({ data: layout }: MessageEvent<Layout>) =>
      setDrawing({ nodes, edges, hiddenEdges: all.length - edges.length, layout })
    worker.postMessage({
      nodes: nodes.map((node) => ({
        group: node.group,
        width: Math.round(labelOf(node).length * CHARACTER_WIDTH) + 24,
        height: 30,
      })),
      edges: edges.map(([from, to]) => [indexOf(from), indexOf(to)]),
    } satisfies LayoutRequest)
  })

  return { drawing, failed }
}
