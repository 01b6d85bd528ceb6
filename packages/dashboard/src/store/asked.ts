import type { Client } from '@kickscope/kit'
import { createEffect, createSignal, on, onCleanup } from 'solid-js'
import { createSlot, type Slot } from './slot'
import type { DashboardStore } from './store'

const REFRESH_MS = 1000

/** A slot of one view's own, for a question with parameters. It asks again, at most each second, when `version` changes. */
export function createAsked<T>(
  store: DashboardStore,
  ask: (client: Client) => Promise<T>,
  version: () => unknown,
): Slot<T> {
  const slot = createSlot(() => ask(store.session.client()))
  const [timer, setTimer] = createSignal<ReturnType<typeof setTimeout>>()
  const refresh = (): void => (setTimer(undefined), slot.invalidate())
  createEffect(on(version, () => timer() ?? setTimer(setTimeout(refresh, REFRESH_MS)), { defer: true }))
  onCleanup(() => clearTimeout(timer()))
  return slot
}
