import type { OperationInfo, QueueStats, RouteInfo, SourceLocation } from '@kickscope/kit'
import {
  formatCount,
  formatDuration,
  formatPercent,
  keyOf,
  operationKey,
  plural,
} from '@kickscope/kit/format'
import type { AppState } from './session'
import {
  CONNECTION_LABELS,
  coverage,
  dependentsByToken,
  operationStatsText,
  routeStatsText,
  FAILURE_TEXTS,
} from './wording'
import { GROUP_TITLES, groupOf, KIND_GROUPS } from '@kickscope/kit/kinds'
import { groupBy } from '@kickscope/kit/group'

export interface TreeNode {
  /** The key is unique among siblings and stable across updates, which preserves expansion and selection. */
  key: string
  label: string
  description?: string
  icon?: string
  tone?: 'good' | 'warn' | 'bad'
  expanded?: boolean
  /** Children are computed lazily, since dependencies may form a cycle. */
  children?(): TreeNode[]
  source?: SourceLocation
  /** This dashboard page opens if the node has no source location. */
  place?: string
  route?: RouteInfo
  command?: string
}

const row = (label: string, description: string, icon?: string): TreeNode => ({
  key: label,
  label,
  description,
  icon,
})

export function healthTree({
  url,
  connection,
  failure,
  info,
  health,
  counters,
  findings,
}: AppState): TreeNode[] {
  const app = {
    ...row(info?.app ?? 'App', `${CONNECTION_LABELS[connection]} · ${new URL(url).host}`, 'server'),
    key: 'app',
  }
  if (failure) {
    const { message, remedy, action } = FAILURE_TEXTS[failure.kind]
    return [
      app,
      { key: 'trouble', label: message, icon: 'error', tone: 'bad' },
      { key: 'remedy', label: remedy, icon: 'lightbulb', command: action.command },
    ]
  }
  if (!health || !counters) return [app]
  const healthy = health.status === 'healthy'
  const covered = coverage({ info, counters })
  const adapters = Object.entries(health.adapters)
  return [
    app,
    {
      ...row('Status', healthy ? 'Healthy' : 'Degraded', healthy ? 'pass' : 'error'),
      tone: healthy ? 'good' : 'bad',
    },
    ...(health.reasons ?? []).map((label, index): TreeNode => ({
      key: `reason ${index}`,
      label,
      icon: 'warning',
      tone: 'warn',
    })),
    ...(findings.length === 0
      ? []
      : [
          {
            ...row('Findings', formatCount(findings.length), 'lightbulb'),
            children: () =>
              findings.map(({ message, fix, source }, index) => ({
                key: `${index}`,
                label: message,
                description: fix,
                source,
              })),
          },
        ]),
    row('Uptime', formatDuration(counters.uptimeSeconds), 'clock'),
    ...(covered ? [row('Counted', covered, 'server-process')] : []),
    row('Requests', formatCount(counters.requestCount), 'arrow-swap'),
    row(
      'Errors',
      `${formatPercent(counters.errorRate)} · ${formatCount(counters.errorCount)} 5xx · ${formatCount(counters.clientErrorCount)} 4xx`,
      'pulse',
    ),
    {
      ...row('Adapters', formatCount(adapters.length), 'plug'),
      children: () => adapters.map(([name, status]) => row(name, String(status))),
    },
  ]
}

/** Returns the prefix that a route is grouped under: `/api/v1/tasks` for `/api/v1/tasks/:id`. */
const prefixOf = (path: string): string => /^(\/(api|v\d+)(?=\/))*\/[\w.-]+/.exec(path)?.[0] ?? '/'

function operationsTree(state: AppState): TreeNode[] {
  const operationNode = (operation: OperationInfo): TreeNode => {
    const failing = Boolean(state.operationStats[operationKey(operation)]?.errors)
    return {
      ...row(operation.name, operationStatsText(state, operation), failing ? 'warning' : 'symbol-event'),
      tone: failing ? 'warn' : undefined,
      source: operation.source,
    }
  }
  return groupBy(state.operations, ({ kind }) => kind).map(([kind, operations]) => ({
    ...row(kind, plural(operations.length, 'operation'), 'symbol-event'),
    key: `kind ${kind}`,
    children: () => operations.map(operationNode),
  }))
}

export function routesTree(state: AppState): TreeNode[] {
  const routeNode = (route: RouteInfo): TreeNode => {
    const failing = Boolean(state.routeLatency[keyOf(route)]?.serverErrors)
    return {
      ...row(keyOf(route), routeStatsText(state, route), failing ? 'warning' : 'symbol-method'),
      tone: failing ? 'warn' : undefined,
      route,
      source: route.source,
    }
  }
  const groups = groupBy(state.routes, ({ controller, path }) => controller || prefixOf(path))
  const routeGroups = groups.map(([name, routes]) => {
    const calls = routes.reduce((sum, route) => sum + (state.routeLatency[keyOf(route)]?.count ?? 0), 0)
    return {
      ...row(
        name,
        `${plural(routes.length, 'route')} · ${plural(calls, 'call')}`,
        routes[0]?.controller ? 'symbol-class' : 'folder',
      ),
      expanded: state.routes.length <= 40,
      children: () => routes.map(routeNode),
    }
  })
  return [...routeGroups, ...operationsTree(state)]
}

export function containerTree({ providers }: AppState): TreeNode[] {
  const byToken = new Map(providers.map((provider) => [provider.token, provider]))
  const dependents = dependentsByToken(providers)

  function branch(label: string, tokens: string[] = [], icon: string): TreeNode[] {
    return tokens.length === 0
      ? []
      : [
          {
            ...row(label, formatCount(tokens.length), icon),
            expanded: true,
            children: () => [...new Set(tokens)].map(providerNode),
          },
        ]
  }

  function providerNode(token: string): TreeNode {
    const provider = byToken.get(token)
    if (!provider) return row(token, 'not listed', 'question')
    const branches = [
      ...branch('Dependencies', provider.dependencies, 'arrow-right'),
      ...branch('Dependents', dependents.get(token), 'arrow-left'),
    ]
    return {
      ...row(token, `${provider.scope}${provider.instantiated ? '' : ' · not yet built'}`, 'symbol-class'),
      source: provider.source,
      children: branches.length > 0 ? () => branches : undefined,
    }
  }

  const order = KIND_GROUPS.map((group) => GROUP_TITLES[group])
  return groupBy(providers, ({ kind }) => GROUP_TITLES[groupOf(kind)])
    .sort(([a], [b]) => order.indexOf(a) - order.indexOf(b))
    .map(([title, members]) => ({
      ...row(title, formatCount(members.length), 'folder'),
      children: () => [...new Set(members.map(({ token }) => token))].map(providerNode),
    }))
}

const QUEUE_COUNTS = [
  'waiting',
  'waitingChildren',
  'active',
  'delayed',
  'completed',
  'failed',
  'paused',
  'workers',
] as const

function queueNode(queue: QueueStats): TreeNode {
  const { name, error, waiting, active, workers, isPaused } = queue
  if (error) return { ...row(name, error, 'error'), tone: 'bad' }
  const unattended = workers === 0 && Boolean(waiting)
  const notes = [
    `${formatCount(waiting)} waiting`,
    `${formatCount(active)} active`,
    isPaused && 'paused',
    unattended && 'no worker',
  ]
  return {
    ...row(name, notes.filter(Boolean).join(' · '), unattended ? 'warning' : 'list-ordered'),
    tone: unattended ? 'warn' : undefined,
    children: () => QUEUE_COUNTS.map((count) => row(count, formatCount(queue[count]))),
  }
}

export const queuesTree = ({ queues }: AppState): TreeNode[] => queues.map(queueNode)
