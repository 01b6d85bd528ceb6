import { createEffect, on, onCleanup } from 'solid-js'
import type { Resource, ResourceDefinition } from './definition'
import { createResource } from './resource'
import type { DashboardStore } from './store'

const RELOAD_DELAY_MS = 1000

interface ViewResourceDefinition<T> extends ResourceDefinition<T> {
  /** The resource reloads when a signal that this function reads has changed. */
  reloadOn?(): unknown
  /** All changes within this delay cause one reload. The default is a second. */
  reloadDelayMs?(): number | undefined
}

/** This resource belongs to one view, for a request that has parameters. */
export function createViewResource<T>(
  store: DashboardStore,
  definition: ViewResourceDefinition<T>,
): Resource<T> {
  const resource = createResource(definition, store.session.client, store.has)
  let timer: ReturnType<typeof setTimeout> | undefined

  function scheduleReload(): void {
    timer ??= setTimeout(() => {
      timer = undefined
      resource.invalidate()
    }, definition.reloadDelayMs?.() ?? RELOAD_DELAY_MS)
  }

  if (definition.reloadOn) createEffect(on(definition.reloadOn, scheduleReload, { defer: true }))
  onCleanup(() => clearTimeout(timer))
  return resource
}
