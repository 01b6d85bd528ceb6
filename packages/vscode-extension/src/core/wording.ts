import type { FailureKind, LatencySummary, OperationInfo, Registration, RouteInfo } from '@kickscope/kit'
import { curlCommand, formatMs, keyOf, operationKey, plural } from '@kickscope/kit/format'
import type { AppState } from './session'

export interface Trouble {
  message: string
  remedy: string
  /** What selecting the remedy runs. */
  action: { title: string; command: string }
}

const CONNECT = { title: 'Connect to App…', command: 'kickscope.connect' }

/** Our own words alone: a notification would turn a server's text into links. */
export const TROUBLES: Record<FailureKind, Trouble> = {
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

/** Whose requests the figures are; `undefined` where the app is one process. */
export function coverage({ info, counters }: Pick<AppState, 'info' | 'counters'>): string | undefined {
  const fleet = counters?.fleet
  if (fleet?.merged) return `fleet of ${plural(fleet.instances, 'instance')}`
  if (fleet) return `only pid ${info?.pid}, while Redis cannot be used`
  return info?.processManager && `only pid ${info.pid}; the fleet option counts all workers`
}

/** Where VS Code would draw `$(name)` as an icon. */
export const asPlainText = (text: string): string => text.replaceAll('$(', '$\u200b(')

function figuresText(figures: LatencySummary | undefined, errors: number | undefined): string {
  if (!figures) return 'no calls'
  return `${plural(figures.count, 'call')} · p95 ${formatMs(figures.p95)}${errors ? ` · ${plural(errors, 'error')}` : ''}`
}

export function routeFigures({ routeLatency }: AppState, route: RouteInfo): string {
  const figures = routeLatency[keyOf(route)]
  return figuresText(figures, figures?.serverErrors)
}

export function operationFigures({ operationStats }: AppState, operation: OperationInfo): string {
  const figures = operationStats[operationKey(operation)]
  return figuresText(figures, figures?.errors)
}

export function dependentsByToken(providers: Registration[]): Map<string, string[]> {
  const dependents = new Map(providers.map(({ token }): [string, string[]] => [token, []]))
  for (const { token, dependencies = [] } of providers)
    for (const need of dependencies) dependents.get(need)?.push(token)
  return dependents
}

/** Parameters stay as they are, for the user to fill in. */
export function curlFor(baseUrl: string, { method, path }: RouteInfo): string {
  if (!['POST', 'PUT', 'PATCH'].includes(method)) return curlCommand(baseUrl, method, path)
  return `${curlCommand(baseUrl, method, path, [['content-type', 'application/json']])} -d '{}'`
}
