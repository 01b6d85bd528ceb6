import { createMemo, createSignal, For, on, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { GROUP_TITLES, type KindGroup } from '@kickscope/kit/kinds'
import { resolveColor } from '../../lib/theme'
import { labelOf, type Drawing } from './drawing'
import type { Box } from './layout'
import { isCyclic, reach, type GraphNode } from './model'
import { GROUP_COLORS } from './parts'

export const EDGE_COLORS = { plain: 'muted', needs: 'accent', neededBy: 'good', cycle: 'bad' } as const

const TOKENS = ['accent', 'info', 'pink', 'warn', 'muted', 'good', 'bad', 'ink', 'surface'] as const
const FADED = 0.26

interface DiagramProps {
  drawing: Drawing
  selected: GraphNode | undefined
  onOpen(node: GraphNode): void
  onFocus(box: Box): void
}

/** The diagram is styled only by attributes, so that an exported copy looks the same without the page. */
export function Diagram(props: DiagramProps): JSX.Element {
  const { theme } = useDashboard()
  const colors = createMemo(
    on(theme.current, () => Object.fromEntries(TOKENS.map((token) => [token, resolveColor(token)]))),
  )
  const [hovered, setHovered] = createSignal<GraphNode>()
  const highlight = createMemo(() => {
    const centre = props.drawing.nodes.find((node) => node === hovered()) ?? props.selected
    return centre && { centre, needs: reach(centre, 'needs'), neededBy: reach(centre, 'neededBy') }
  })

  function sideOf(from: GraphNode, to: GraphNode): 'needs' | 'neededBy' | undefined {
    return highlight()?.needs.has(from) ? 'needs' : highlight()?.neededBy.has(to) ? 'neededBy' : undefined
  }

  function Arrow(arrow: { from: GraphNode; to: GraphNode; path: string | undefined }): JSX.Element {
    const side = (): ReturnType<typeof sideOf> => sideOf(arrow.from, arrow.to)
    const role = (): keyof typeof EDGE_COLORS =>
      isCyclic(arrow.from, arrow.to) ? 'cycle' : (side() ?? 'plain')
    return (
      <g
        data-edge={role()}
        class="cursor-pointer"
        fill="none"
        opacity={side() ? 1 : highlight() ? FADED / 2 : 0.6}
        onClick={() => props.onOpen(arrow.to)}
      >
        <title>{`${arrow.from.id} needs ${arrow.to.id}`}</title>
        <path d={arrow.path} stroke="transparent" stroke-width="10" />
        <path
          d={arrow.path}
          stroke={colors()[EDGE_COLORS[role()]]}
          stroke-width={side() ? 1.75 : 1.25}
          stroke-dasharray={role() === 'cycle' ? '5 3' : undefined}
          marker-end={`url(#arrow-${role()})`}
        />
      </g>
    )
  }

  function Node({ node, box }: { node: GraphNode; box: Box }): JSX.Element {
    const isLit = (): boolean => !highlight() || sideOf(node, node) !== undefined
    const color = (): string | undefined => colors()[GROUP_COLORS[node.group]]
    return (
      <g
        role="button"
        tabindex="0"
        aria-label={node.cycle ? `${node.id}, in a cycle` : node.id}
        data-lit={isLit()}
        class="cursor-pointer"
        opacity={isLit() ? 1 : FADED}
        onClick={() => props.onOpen(node)}
        onKeyDown={(event) => {
          if (!['Enter', ' '].includes(event.key)) return
          event.preventDefault()
          props.onOpen(node)
        }}
        onPointerEnter={() => setHovered(node)}
        onPointerLeave={() => setHovered(undefined)}
        onFocus={(event) => {
          if (!event.currentTarget.matches(':focus-visible')) return
          setHovered(node)
          props.onFocus(box)
        }}
        onBlur={() => setHovered(undefined)}
      >
        <title>{node.id}</title>
        <rect {...box} rx="7" fill={colors().surface} />
        <rect
          {...box}
          rx="7"
          fill={color()}
          fill-opacity={highlight()?.centre === node ? 0.22 : 0.08}
          stroke={node.cycle ? colors().bad : color()}
          stroke-width={highlight()?.centre === node ? 2.5 : 1.25}
          stroke-dasharray={node.cycle ? '5 3' : undefined}
        />
        <text
          x={box.x + box.width / 2}
          y={box.y + box.height / 2 + 4}
          text-anchor="middle"
          fill={colors().ink}
        >
          {labelOf(node)}
        </text>
      </g>
    )
  }

  return (
    <g font-size="12" font-family="'JetBrains Mono', ui-monospace, Menlo, Consolas, monospace">
      <defs>
        <For each={Object.entries(EDGE_COLORS)}>
          {([role, token]) => (
            <marker
              id={`arrow-${role}`}
              viewBox="0 0 8 8"
              refX="7.5"
              refY="4"
              markerWidth="8"
              markerHeight="8"
              markerUnits="userSpaceOnUse"
              orient="auto"
            >
              <path d="M0,0.5L8,4L0,7.5z" fill={colors()[token]} />
            </marker>
          )}
        </For>
      </defs>
      <For each={props.drawing.layout.groups}>
        {({ group, ...box }) => (
          <g fill={colors()[GROUP_COLORS[group as KindGroup]]}>
            <rect {...box} rx="12" fill-opacity="0.06" />
            <text
              x={box.x + 10}
              y={box.y + 14}
              font-size="10"
              font-weight="600"
              font-family="Inter, system-ui, sans-serif"
            >
              {GROUP_TITLES[group as KindGroup]}
            </text>
          </g>
        )}
      </For>
      {props.drawing.edges.map(([from, to], index) => (
        <Arrow from={from} to={to} path={props.drawing.layout.edges[index]} />
      ))}
      {props.drawing.nodes.map((node, index) => (
        <Node node={node} box={props.drawing.layout.nodes[index]!} />
      ))}
    </g>
  )
}
