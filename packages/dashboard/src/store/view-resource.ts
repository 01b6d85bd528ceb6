import type { Client } from '@kickscope/kit'
import { createEffect, createSignal, on, onCleanup } from 'solid-js'
import { createSharedResource, type Resource } from './resource'
import type { DashboardStore } from './store'

const REFRESH_MS = 1000

/** This resource belongs to one view. When `version` changes, it reloads after `delayMs` or a second. */
export function createViewResource<T>(
  store: DashboardStore,
  ask: (client: Client) => Promise<T>,
  version: () => unknown,
  delayMs?: () => number | undefined,
): Resource<T> {
  const resource = createSharedResource(() => ask(store.session.client()))
  const [timer, setTimer] = createSignal<ReturnType<typeof setTimeout>>()
  function refresh(): void {
    setTimer(undefined)
    resource.invalidate()
  }
  createEffect(
    on(version, () => timer() ?? setTimer(setTimeout(refresh, delayMs?.() ?? REFRESH_MS)), { defer: true }),
  )
  onCleanup(() => clearTimeout(timer()))
  return resource
}
