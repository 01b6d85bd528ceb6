import { createSignal, onCleanup } from 'solid-js'
import { createStore, reconcile } from 'solid-js/store'

/** One endpoint's data, fetched only while a view shows it. Updates keep the identity of unchanged rows. */
export interface Slot<T> {
  data(): T | undefined
  error(): string | undefined
  /** Called by a view: keeps the data fresh for as long as the view lives. */
  use(): Slot<T>
  put(value: T | undefined): void
  /** Changes data that is there, without overruling a load that is under way. */
  amend(change: (value: T) => T): void
  invalidate(): void
}

const DRAFT_AFTER_MS = 100

export function createSlot<T>(
  load: () => Promise<T | undefined>,
  key = 'id',
  draft?: () => Promise<T>,
): Slot<T> {
  const [box, setBox] = createStore<{ value?: T }>({})
  const [error, setError] = createSignal<string>()
  let views = 0
  let stale = true
  let loading = false
  let version = 0

  function put(value: T | undefined): void {
    version++
    setError(undefined)
    setBox(reconcile({ value }, { key, merge: true }))
  }

  async function showDraft(): Promise<void> {
    const value = box.value ? undefined : await draft?.().catch(() => undefined)
    if (value && loading && !box.value) setBox({ value })
  }

  async function refresh(): Promise<void> {
    if (loading || !stale || views === 0) return
    loading = true
    stale = false
    const asked = version
    const timer = setTimeout(showDraft, DRAFT_AFTER_MS)
    try {
      const value = await load()
      // What the stream has delivered meanwhile is newer.
      if (asked === version) put(value)
    } catch (failure) {
      setError((failure as Error).message)
      stale = true
      return
    } finally {
      clearTimeout(timer)
      loading = false
    }
    await refresh()
  }

  const slot: Slot<T> = {
    data: () => box.value,
    error,
    put,
    amend(change) {
      if (box.value) setBox(reconcile({ value: change(box.value) }, { key, merge: true }))
    },
    use() {
      views++
      onCleanup(() => views--)
      void refresh()
      return slot
    },
    invalidate() {
      stale = true
      void refresh()
    },
  }
  return slot
}
