import type { FailureKind, LatencySummary, OperationInfo, Registration, RouteInfo } from '@kickscope/kit'
import { curlCommand, formatMs, keyOf, operationKey, plural } from '@kickscope/kit/format'
import type { AppState } from './session'

export interface FailureText {
  message: string
  remedy: string
  /** Selecting the remedy runs this command. */
  action: { title: string; command: string }
}

const CONNECT = { title: 'Connect to App…', command: 'kickscope.connect' }

/** These texts are fixed, because a notification would turn a server's text into links. */
export const FAILURE_TEXTS: Record<FailureKind, FailureText> = {
  unreachable: {
    message: 'The app is not answering',
    remedy: 'Start it, or give another address',
    action: CONNECT,
  },
  unauthorized: {
    message: 'The token is missing or wrong',
    remedy: 'Set the token from the link that the app printed',
    action: { title: 'Set DevTools Token…', command: 'kickscope.setToken' },
  },
  'not-kickscope': {
    message: 'This is not a Kickscope app',
    remedy: 'Add DevToolsAdapter().attach(app), or give its base path',
    action: CONNECT,
  },
  'newer-protocol': {
    message: 'The app speaks a newer protocol',
    remedy: 'Update the Kickscope extension',
    action: { title: 'Show Extensions', command: 'workbench.view.extensions' },
  },
  refused: {
    message: 'The app refused the request',
    remedy: 'Try again',
    action: { title: 'Refresh', command: 'kickscope.refresh' },
  },
}

export const CONNECTION_LABELS = {
  live: 'Live',
  polling: 'Polling',
  connecting: 'Connecting…',
  disconnected: 'Disconnected',
}

/** Says which instances the stats cover. Returns undefined if the app is a single process. */
export function coverage({ info, counters }: Pick<AppState, 'info' | 'counters'>): string | undefined {
  const fleet = counters?.fleet
  if (fleet?.merged) return `fleet of ${plural(fleet.instances, 'instance')}`
  if (fleet) return `only pid ${info?.pid}, while Redis cannot be used`
  return info?.processManager && `only pid ${info.pid}; the fleet option counts all workers`
}

/** Escapes `$(name)`, which VS Code would otherwise draw as an icon. */
export const asPlainText = (text: string): string => text.replaceAll('$(', '$\u200b(')

function statsText(stats: LatencySummary | undefined, errors: number | undefined): string {
  if (!stats) return 'no calls'
  return `${plural(stats.count, 'call')} · p95 ${formatMs(stats.p95)}${errors ? ` · ${plural(errors, 'error')}` : ''}`
}

export function routeStatsText({ routeLatency }: AppState, route: RouteInfo): string {
  const stats = routeLatency[keyOf(route)]
  return statsText(stats, stats?.serverErrors)
}

export function operationStatsText({ operationStats }: AppState, operation: OperationInfo): string {
  const stats = operationStats[operationKey(operation)]
  return statsText(stats, stats?.errors)
}

export function dependentsByToken(providers: Registration[]): Map<string, string[]> {
  const dependents = new Map(providers.map(({ token }): [string, string[]] => [token, []]))
  for (const { token, dependencies = [] } of providers)
    for (const dependency of dependencies) dependents.get(dependency)?.push(token)
  return dependents
}

/** Returns a curl command for a route. Parameters are left for the user to fill in. */
export function curlFor(baseUrl: string, { method, path }: RouteInfo): string {
  if (!['POST', 'PUT', 'PATCH'].includes(method)) return curlCommand(baseUrl, method, path)
  return `${curlCommand(baseUrl, method, path, [['content-type', 'application/json']])} -d '{}'`
}
