import type { OperationInfo, RouteInfo } from '@kickscope/kit'
import type { Data } from '../../store/data'
import { keyOf, operationKey } from '@kickscope/kit/format'
import type { DashboardStore } from '../../store/store'

/** A draft lacks the names and places that its code has. */
export type RouteRow = RouteInfo & { id: string; isDraft?: true }

export const routesData: Data<{ routes: RouteRow[]; warnings?: string[] }> = {
  async load(client) {
    const { routes, warnings } = await client.get('/routes')
    return { routes: routes.map((route) => ({ ...route, id: keyOf(route) })), warnings }
  },
  async draft(client) {
    const { routes, warnings } = await client.get('/routes', { source: 'false' })
    const pending = (name: string): string => name.replace('(anonymous)', '…')
    return {
      routes: routes.map((route) => ({
        ...route,
        id: keyOf(route),
        isDraft: true,
        handler: pending(route.handler),
        middleware: route.middleware.map(pending),
      })),
      warnings,
    }
  },
  frames: { routes: (slot) => slot.invalidate() },
}

/** Names the rows on screen ahead of the others, which take seconds in a large app. */
export async function nameFirst(store: DashboardStore, rows: readonly RouteRow[]): Promise<void> {
  const keys = rows.filter(({ isDraft }) => isDraft).map(({ id }) => ['key', id] as [string, string])
  if (keys.length === 0) return
  // The whole list is on its way, and reports what goes wrong.
  const answer = await store.session
    .client()
    .get('/routes', keys)
    .catch(() => undefined)
  const named = new Map(answer?.routes.map((route) => [keyOf(route), { ...route, id: keyOf(route) }]))
  if (named.size === 0) return
  store.slot(routesData).amend((data) => ({
    ...data,
    routes: data.routes.map((route) => (route.isDraft && named.get(route.id)) || route),
  }))
}

export const operationsData: Data<(OperationInfo & { id: string })[]> = {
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
  frames: { operations: (slot, { known }) => known !== slot.data()?.length && slot.invalidate() },
}
