import { batch, createMemo, createSignal, onCleanup, type Accessor } from 'solid-js'
import { createStore, reconcile } from 'solid-js/store'
import type { Client, Capability } from '@kickscope/kit'
import type { Resource, ResourceDefinition } from './definition'

const PREVIEW_AFTER_MS = 100

/** This restores per-field tracking for one row of a resource's `raw` data. */
export const reactiveRow = <Row extends object>(row: Row): Row => createStore(row)[0]

/** The memo compares its results as JSON, so a view of `raw` data is redrawn only when the result changes. */
export const createJsonMemo = <T>(compute: () => T): Accessor<T> =>
  createMemo(compute, undefined, { equals: (a, b) => JSON.stringify(a) === JSON.stringify(b) })

export function createResource<T>(
  definition: ResourceDefinition<T>,
  client: () => Client,
  has: (capability: Capability) => boolean,
): Resource<T> {
  const { key = 'id', immutable, pollMs } = definition
  const load = (): Promise<T | undefined> => definition.load(client(), has)
  const preview = definition.preview && (() => definition.preview!(client()))
  let pollTimer: ReturnType<typeof setTimeout> | undefined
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
      if (immutable) held.value = value
      else setBox(reconcile({ value }, { key, merge: true }))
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
      const delay = held.value && pollMs?.(held.value)
      clearTimeout(pollTimer)
      if (delay) pollTimer = setTimeout(invalidate, delay)
    }
    await refresh()
  }

  function invalidate(): void {
    stale = true
    refresh()
  }

  function raw(): T | undefined {
    trackChanges()
    return held.value
  }

  const resource: Resource<T> = {
    data: immutable ? raw : () => box.value,
    raw,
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
    invalidate,
  }
  return resource
}
