import { batch, createMemo, createSignal, onCleanup, type Accessor } from 'solid-js'
import { createStore, reconcile } from 'solid-js/store'

/** A resource is one endpoint's data, fetched only while a view shows it. Unchanged rows keep their identity. */
export interface Resource<T> {
  data(): T | undefined
  /** This returns the data without per-field tracking, which is slow on thousands of rows. Any change is tracked. */
  raw(): T | undefined
  error(): string | undefined
  /** A view calls this to keep the data fresh until the view is disposed. */
  use(): Resource<T>
  set(value: T | undefined): void
  /** This changes data that is already loaded, and does not cancel a load that is in progress. */
  update(change: (value: T) => T): void
  invalidate(): void
}

const PREVIEW_AFTER_MS = 100

/** This restores per-field tracking for one row of a resource's `raw` data. */
export const reactiveRow = <Row extends object>(row: Row): Row => createStore(row)[0]

/** The memo compares its results as JSON, so a view of `raw` data is redrawn only when the result changes. */
export const createJsonMemo = <T>(compute: () => T): Accessor<T> =>
  createMemo(compute, undefined, { equals: (a, b) => JSON.stringify(a) === JSON.stringify(b) })

export function createSharedResource<T>(
  load: () => Promise<T | undefined>,
  key = 'id',
  preview?: () => Promise<T>,
): Resource<T> {
  const held: { value?: T } = {}
  const [box, setBox] = createStore(held)
  const [trackChanges, noteChange] = createSignal(undefined, { equals: false })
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

  function set(value: T | undefined): void {
    version++
    setError(undefined)
    show(value)
  }

  /** The preview is fetched first, since the app would otherwise work on both at once. A quick load skips it. */
  async function loadAfterPreview(preview: () => Promise<T>): Promise<T | undefined> {
    const due = new Promise((resolve) => setTimeout(resolve, PREVIEW_AFTER_MS))
    const value = await preview().catch(() => undefined)
    due.then(() => value && loading && !box.value && show(value))
    return load()
  }

  async function refresh(): Promise<void> {
    if (loading || !stale || views === 0) return
    loading = true
    stale = false
    const startVersion = version
    try {
      const value = await (preview && !box.value ? loadAfterPreview(preview) : load())
      // A value that the stream delivered during the load is newer, and wins.
      if (startVersion === version) set(value)
    } catch (failure) {
      setError((failure as Error).message)
      stale = true
      return
    } finally {
      loading = false
    }
    await refresh()
  }

  const resource: Resource<T> = {
    data: () => box.value,
    raw() {
      trackChanges()
      return held.value
    },
    error,
    set,
    update(change) {
      if (box.value) show(change(box.value))
    },
    use() {
      views++
      onCleanup(() => views--)
      refresh()
      return resource
    },
    invalidate() {
      stale = true
      refresh()
    },
  }
  return resource
}
