import { batch, createMemo, createSignal, onCleanup, type Accessor } from 'solid-js'
import { createStore, reconcile } from 'solid-js/store'

/** One endpoint's data, fetched only while a view shows it. Updates keep the identity of unchanged rows. */
export interface Slot<T> {
  data(): T | undefined
  /** For going through thousands of rows, where following each field is slow. It follows any change at all. */
  plain(): T | undefined
  error(): string | undefined
  /** Called by a view: keeps the data fresh for as long as the view lives. */
  use(): Slot<T>
  put(value: T | undefined): void
  /** Changes data that is there, without overruling a load that is under way. */
  amend(change: (value: T) => T): void
  invalidate(): void
}

const DRAFT_AFTER_MS = 100

/** A part of a slot's `plain` data, with each of its fields followed again. */
export const followed = <Row extends object>(row: Row): Row => createStore(row)[0]

/** For a small result worked out from `plain` data, so that what shows it is left alone while it stays the same. */
export const createSteadyMemo = <T>(compute: () => T): Accessor<T> =>
  createMemo(compute, undefined, { equals: (a, b) => JSON.stringify(a) === JSON.stringify(b) })

export function createSlot<T>(
  load: () => Promise<T | undefined>,
  key = 'id',
  draft?: () => Promise<T>,
): Slot<T> {
  const held: { value?: T } = {}
  const [box, setBox] = createStore(held)
  const [followChanges, noteChange] = createSignal(undefined, { equals: false })
  const [error, setError] = createSignal<string>()
  let views = 0
  let stale = true
  let loading = false
  let version = 0

  const show = (value: T | undefined): void =>
    batch(() => {
      setBox(reconcile({ value }, { key, merge: true }))
      noteChange()
    })

  function put(value: T | undefined): void {
    version++
    setError(undefined)
    show(value)
  }

  /** The draft is fetched first, since the app would work on both at once. A quick load spares showing it. */
  async function loadAfterDraft(draft: () => Promise<T>): Promise<T | undefined> {
    const due = new Promise((resolve) => setTimeout(resolve, DRAFT_AFTER_MS))
    const value = await draft().catch(() => undefined)
    void due.then(() => value && loading && !box.value && show(value))
    return load()
  }

  async function refresh(): Promise<void> {
    if (loading || !stale || views === 0) return
    loading = true
    stale = false
    const asked = version
    try {
      const value = await (draft && !box.value ? loadAfterDraft(draft) : load())
      // What the stream has delivered meanwhile is newer.
      if (asked === version) put(value)
    } catch (failure) {
      setError((failure as Error).message)
      stale = true
      return
    } finally {
      loading = false
    }
    await refresh()
  }

  const slot: Slot<T> = {
    data: () => box.value,
    plain: () => (followChanges(), held.value),
    error,
    put,
    amend(change) {
      if (box.value) show(change(box.value))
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
