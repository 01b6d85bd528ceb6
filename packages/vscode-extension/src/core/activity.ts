import type { ErrorGroup, RequestSummary } from '@kickscope/kit'
import { errorTitle, formatCount, formatMs, formatQueries, hasFailed } from '@kickscope/kit/format'
import type { AppState } from './session'
import type { TreeNode } from './trees'

const SHOWN_REQUESTS = 30

const requestPlace = (id: string): string => `requests?id=${encodeURIComponent(id)}`

function errorNode(group: ErrorGroup): TreeNode {
  const label = `${errorTitle(group)}: ${group.message}`
  return {
    key: `${label} ${group.source?.file}:${group.source?.line}`,
    label,
    description: `${formatCount(group.count)}× · ${group.routeKey}`,
    icon: 'error',
    tone: 'bad',
    source: group.source,
    place: requestPlace(group.lastId),
  }
}

function requestNode(entry: RequestSummary): TreeNode {
  const { id, kind, method, url, status, durationMs, queryCount, operations = [] } = entry
  const appearance = hasFailed(entry)
    ? ({ icon: 'error', tone: 'bad' } as const)
    : status >= 400
      ? ({ icon: 'warning', tone: 'warn' } as const)
      : { icon: 'circle-small' }
  const details = [
    ...operations.slice(0, 1).map(({ name }) => name),
    !kind && status,
    formatMs(durationMs),
    queryCount && formatQueries(queryCount),
    entry.reason ?? entry.error?.message,
  ]
  return {
    key: id,
    label: `${method} ${url}`,
    description: details.filter(Boolean).join(' · '),
    ...appearance,
    place: requestPlace(id),
  }
}

/** Builds the Activity view. An error links to the line that threw it, and a request to the dashboard. */
export function activityTree({ errorGroups, requests, crashed }: AppState): TreeNode[] {
  const errors = [...new Map(errorGroups.map(errorNode).map((node) => [node.key, node])).values()]
  const branch = (label: string, icon: string, nodes: TreeNode[]): TreeNode[] =>
    nodes.length > 0 ? [{ key: label, label, icon, expanded: true, children: () => nodes }] : []
  const crashes = crashed.flatMap(({ id, crash }): TreeNode[] =>
    crash
      ? [
          {
            key: id,
            label: `${crash.name}: ${crash.message}`,
            description: crash.routeKey,
            icon: 'error',
            tone: 'bad',
            source: crash.source,
            place: 'overview',
          },
        ]
      : [],
  )
  return [
    ...branch('The last run crashed', 'flame', crashes),
    ...branch('Errors', 'bug', errors),
    ...branch('Recent requests', 'history', requests.slice(0, SHOWN_REQUESTS).map(requestNode)),
  ]
}
