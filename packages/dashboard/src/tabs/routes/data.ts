import type { OperationInfo, RouteInfo } from '@kickscope/kit'
import type { Data } from '../../store/data'
import { keyOf, operationKey } from '@kickscope/kit/format'

export const routesData: Data<{ routes: (RouteInfo & { id: string })[]; warnings?: string[] }> = {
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
        handler: pending(route.handler),
        middleware: route.middleware.map(pending),
      })),
      warnings,
    }
  },
  frames: { routes: (slot) => slot.invalidate() },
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
