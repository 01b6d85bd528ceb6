import type { Client } from '@kickscope/kit'
import { createEffect, createSignal, on, onCleanup } from 'solid-js'
import { createSlot, type Slot } from './slot'
import type { DashboardStore } from './store'

const REFRESH_MS = 1000

/** A slot of one view's own, for a question with parameters. When `version` changes it asks again, after `delayMs` or a second. */
export function createAsked<T>(
  store: DashboardStore,
  ask: (client: Client) => Promise<T>,
  version: () => unknown,
  delayMs?: () => number | undefined,
): Slot<T> {
  const slot = createSlot(() => ask(store.session.client()))
  const [timer, setTimer] = createSignal<ReturnType<typeof setTimeout>>()
  const refresh = (): void => (setTimer(undefined), slot.invalidate())
  createEffect(
    on(version, () => timer() ?? setTimer(setTimeout(refresh, delayMs?.() ?? REFRESH_MS)), { defer: true }),
  )
  onCleanup(() => clearTimeout(timer()))
  return slot
}
