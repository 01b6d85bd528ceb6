import type { TimelineEvent } from '@kickscope/kit'
import { groupBy } from '@kickscope/kit/group'

/** Fewer repeats than this are easier to read as separate rows. */
const MIN_FOLDED = 4

/** A node is one span, or a group of repeated spans whose `children` are its members. */
export interface SpanNode {
  /** The key stays the same while a running request's timeline grows. */
  key: string
  /** A group has the event of its first member. */
  event: TimelineEvent
  children: SpanNode[]
  isGroup?: true
}

export interface VisibleRow {
  node: SpanNode
  depth: number
  parentKey?: string
}

export const isOpenSpan = ({ kind, durationMs }: TimelineEvent): boolean =>
  kind !== 'log' && durationMs === undefined

/** Events that an earlier release stored have no ids, and so become a flat list. */
export function buildTree(events: readonly TimelineEvent[]): SpanNode[] {
  const nodes = events.map((event, index): SpanNode => ({
    key: String(event.id ?? `at${index}`),
    event,
    children: [],
  }))
  const byId = new Map(nodes.map((node) => [node.event.id, node]))
  const roots: SpanNode[] = []
  for (const node of nodes) {
    const { parentId } = node.event
    const siblings = parentId === undefined ? roots : (byId.get(parentId)?.children ?? roots)
    siblings.push(node)
  }
  return roots
}

/** Spans of other kinds stay where they lead to a match, so that a query still shows who made it. */
export function filterByKind(nodes: SpanNode[], kind: string): SpanNode[] {
  return nodes.flatMap((node) => {
    const children = filterByKind(node.children, kind)
    return node.event.kind === kind || children.length > 0 ? [{ ...node, children }] : []
  })
}

const VALUES =
  /'(?:[^']|'')*'|\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b|(?<![\w$.])\d+(?:\.\d+)?(?![\w.])/gi
const URL_ORIGIN = /^(.*?:\/\/[^/]*)?([^]*)$/

/** Values become `?`, so that `users/1` and `users/2` count as the same call. A URL keeps its host and port. */
export function withoutValues(name: string): string {
  const [, origin = '', rest = ''] = URL_ORIGIN.exec(name) ?? []
  return origin + rest.replace(VALUES, '?')
}

/** Two spans are alike when this is equal. It includes the outcome, so a failure never hides among successes. */
function shapeOf({ event, children }: SpanNode): string {
  const { kind, name, source, error, status, hit, level, waitsForConnection, llm } = event
  const outcome = {
    error,
    status,
    hit,
    level,
    waitsForConnection,
    ended: event.outcome,
    model: llm?.model,
    isOpen: isOpenSpan(event),
  }
  const inner = [...new Set(children.map(shapeOf))].sort().join()
  return `${JSON.stringify([kind, withoutValues(name), source, outcome])}(${inner})`
}

/**
 * A run is a stretch of siblings that all repeat. They may alternate, as in a loop with two queries in its
 * body, and each shape in the run then becomes one group.
 */
export function foldRepeats(siblings: SpanNode[]): SpanNode[] {
  const shaped = siblings.map((node) => ({
    shape: shapeOf(node),
    node: { ...node, children: foldRepeats(node.children) },
  }))
  const byShape = new Map(groupBy(shaped, ({ shape }) => shape))
  const runs: (typeof shaped)[] = [[]]
  for (const sibling of shaped) {
    if (byShape.get(sibling.shape)!.length >= MIN_FOLDED) runs.at(-1)!.push(sibling)
    else runs.push([sibling], [])
  }
  return runs.flatMap((run) => {
    const alike = new Map(groupBy(run, ({ shape }) => shape))
    return run.flatMap(({ shape, node }): SpanNode[] => {
      const members = alike.get(shape)!.map((member) => member.node)
      if (members.length < MIN_FOLDED) return [node]
      if (node !== members[0]) return []
      return [{ key: `group${node.key}`, event: node.event, children: members, isGroup: true }]
    })
  })
}

export function visibleRows(
  nodes: SpanNode[],
  isExpanded: (node: SpanNode) => boolean,
  parent?: VisibleRow,
): VisibleRow[] {
  return nodes.flatMap((node) => {
    const row = { node, depth: parent ? parent.depth + 1 : 0, parentKey: parent?.node.key }
    return [row, ...(isExpanded(node) ? visibleRows(node.children, isExpanded, row) : [])]
  })
}

/** The result lists the ancestors of the node with this key, or is `undefined` if there is no such node. */
export function ancestorsOf(nodes: SpanNode[], key: string): SpanNode[] | undefined {
  for (const node of nodes) {
    if (node.key === key) return []
    const below = ancestorsOf(node.children, key)
    if (below) return [node, ...below]
  }
  return undefined
}

/** These are the events that a row stands for: its own, or those of its group. */
export const eventsOf = (node: SpanNode): TimelineEvent[] =>
  node.isGroup ? node.children.map(({ event }) => event) : [node.event]

/** These are the events nested inside those of `eventsOf`, at any depth. */
export function eventsInside(node: SpanNode): TimelineEvent[] {
  return node.children.flatMap((child) => [
    ...(node.isGroup || child.isGroup ? [] : [child.event]),
    ...(child.isGroup ? eventsOf(child) : []),
    ...eventsInside(child),
  ])
}

export function nameOf(node: SpanNode): string {
  const { name } = node.event
  return eventsOf(node).every((event) => event.name === name) ? name : withoutValues(name)
}
