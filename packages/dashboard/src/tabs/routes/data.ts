import type { OperationInfo, RouteInfo } from '@kickscope/kit'
import type { ResourceDefinition } from '../../store/definition'
import { keyOf, operationKey } from '@kickscope/kit/format'
import type { DashboardStore } from '../../store/store'

/** A preview row lacks the handler names and source locations, which are slow to find. */
export type RouteRow = RouteInfo & { id: string; isPreview?: true }

export const routesData: ResourceDefinition<{ routes: RouteRow[]; warnings?: string[] }> = {
  async load(client) {
    const { routes, warnings } = await client.get('/routes')
    return { routes: routes.map((route) => ({ ...route, id: keyOf(route) })), warnings }
  },
  async preview(client) {
    const { routes, warnings } = await client.get('/routes', { source: 'false' })
    const pending = (name: string): string => name.replace('(anonymous)', '…')
    return {
      routes: routes.map((route) => ({
        ...route,
        id: keyOf(route),
        isPreview: true,
        handler: pending(route.handler),
        middleware: route.middleware.map(pending),
      })),
      warnings,
    }
  },
  frames: { routes: (resource) => resource.invalidate() },
}

/** The rows on screen are resolved first, because the whole list takes seconds in a large app. */
export async function resolveVisibleRows(store: DashboardStore, rows: readonly RouteRow[]): Promise<void> {
  const keys = rows.filter(({ isPreview }) => isPreview).map(({ id }) => ['key', id] as [string, string])
  if (keys.length === 0) return
  // A failure is ignored here, because the load of the whole list reports it.
  const answer = await store.session
    .client()
    .get('/routes', keys)
    .catch(() => undefined)
  const named = new Map(answer?.routes.map((route) => [keyOf(route), { ...route, id: keyOf(route) }]))
  if (named.size === 0) return
  store.resource(routesData).update((data) => ({
    ...data,
    routes: data.routes.map((route) => (route.isPreview && named.get(route.id)) || route),
  }))
}

export const operationsData: ResourceDefinition<(OperationInfo & { id: string })[]> = {
  async load(client, has) {
    const { operations = [], idle = [] } = has('operations') ? await client.get('/operations') : {}
    return [...operations, ...idle]
      .map(({ kind, name, source, controller }) => ({
        kind,
        name,
        source,
        controller,
        id: operationKey({ kind, name }),
      }))
      .sort((a, b) => a.id.localeCompare(b.id))
  },
  frames: { operations: (resource, { known }) => known !== resource.data()?.length && resource.invalidate() },
}
