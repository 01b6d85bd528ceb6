import { ClientError, type Capability, type Client } from '@kickscope/kit'
import {
  batch,
  createEffect,
  createMemo,
  createSignal,
  on,
  onCleanup,
  untrack,
  type Accessor,
} from 'solid-js'
import { createStore, reconcile, type SetStoreFunction } from 'solid-js/store'
import type { Resource, ResourceDefinition } from './definition'

const PREVIEW_AFTER_MS = 50
const RELOAD_DELAY_MS = 1000
const RETRY_MS = 1000
/** After a restart, the old data stays at most this long, so that a quick reload keeps the scroll position. */
const HANDOVER_MS = 500

/** This restores per-field tracking for one row of a resource's `raw` data. */
export const reactiveRow = <Row extends object>(row: Row): Row => createStore(row)[0]

/** The memo compares its results as JSON, so a view of `raw` data is redrawn only when the result changes. */
export const createJsonMemo = <T>(compute: () => T): Accessor<T> =>
  createMemo(compute, undefined, { equals: (a, b) => JSON.stringify(a) === JSON.stringify(b) })

/** This is what a resource needs to know about the app. */
export interface Backend {
  client(): Client
  has(capability: Capability): boolean
  canLoad(): boolean
  /** A load got no answer, which may mean that another process has taken over. */
  onUnreachable(): void
}

export interface ManagedResource<T> extends Resource<T> {
  /** Another process answers now, so the data and any load in progress are out of date. */
  reset(): void
}

interface Box<T> {
  raw: { value?: T }
  tracked: { value?: T }
  set: SetStoreFunction<{ value?: T }>
}

/** Solid walks all of a value that it is given, which is slow for 5,000 rows. So the value is added to an empty store. */
function createBox<T>(value: T | undefined): Box<T> {
  const raw: Box<T>['raw'] = {}
  const [tracked, set] = createStore(raw)
  raw.value = value
  return { raw, tracked, set }
}

export function createResource<T>(definition: ResourceDefinition<T>, backend: Backend): ManagedResource<T> {
  const [box, replaceBox] = createSignal(createBox<T>(undefined))
  const [trackChanges, noteChange] = createSignal(undefined, { equals: false })
  const [error, setError] = createSignal<string>()
  const timers: Partial<Record<'poll' | 'reload' | 'handover', ReturnType<typeof setTimeout>>> = {}
  let views = 0
  let stale = true
  /** This is false while there is no value, and while the value is still that of the previous process. */
  let isCurrent = false
  let activeLoad: { isOverruled: boolean } | undefined

  const current = (): T | undefined => untrack(box).raw.value

  function show(value: T | undefined): void {
    isCurrent = value !== undefined
    clearTimeout(timers.handover)
    batch(() => {
      if (definition.immutable || current() === undefined) replaceBox(createBox(value))
      else untrack(box).set(reconcile({ value }, { key: definition.key ?? 'id', merge: true }))
      noteChange()
    })
  }

  function set(value: T | undefined): void {
    // A value that the stream delivers during a load is newer than that load's response.
    if (activeLoad) activeLoad.isOverruled = true
    setError(undefined)
    show(value)
  }

  /** The preview is fetched first, since the app would otherwise work on both at once. A quick load skips it. */
  async function fetchValue(load: typeof activeLoad): Promise<T | undefined> {
    const client = backend.client()
    if (definition.preview && !isCurrent) {
      const due = new Promise((resolve) => setTimeout(resolve, PREVIEW_AFTER_MS))
      const preview = await definition.preview(client).catch(() => undefined)
      due.then(() => preview && activeLoad === load && !isCurrent && show(preview))
    }
    return definition.load(client, backend.has)
  }

  /** The result is the delay before the next attempt, if there is to be one. */
  function fail(failure: Error): number | undefined {
    setError(failure.message)
    if (failure instanceof ClientError && failure.kind === 'unreachable') {
      backend.onUnreachable()
      return RETRY_MS
    }
    show(undefined)
    return undefined
  }

  async function refresh(): Promise<void> {
    if (activeLoad || !stale || views === 0 || !untrack(backend.canLoad)) return
    if (isCurrent && definition.isFinal?.(current() as T)) return
    const load = { isOverruled: false }
    activeLoad = load
    stale = false
    const outcome = await untrack(() => fetchValue(load)).then(
      (value) => ({ value }),
      (failure: Error) => ({ failure }),
    )
    if (activeLoad !== load) return
    activeLoad = undefined
    const delay = 'failure' in outcome ? fail(outcome.failure) : definition.pollMs
    if ('value' in outcome && !load.isOverruled) set(outcome.value)
    clearTimeout(timers.poll)
    if (delay) timers.poll = setTimeout(invalidate, delay)
    await refresh()
  }

  function invalidate(): void {
    stale = true
    refresh()
  }

  function scheduleReload(): void {
    timers.reload ??= setTimeout(() => {
      timers.reload = undefined
      invalidate()
    }, definition.reloadDelayMs?.() ?? RELOAD_DELAY_MS)
  }

  function raw(): T | undefined {
    trackChanges()
    return current()
  }

  createEffect(on(backend.canLoad, refresh, { defer: true }))
  if (definition.reloadOn) createEffect(on(definition.reloadOn, scheduleReload, { defer: true }))
  onCleanup(() => Object.values(timers).forEach(clearTimeout))

  const resource: ManagedResource<T> = {
    data: definition.immutable ? raw : () => box().tracked.value,
    raw,
    error,
    set,
    invalidate,
    update(change) {
      if (isCurrent) show(change(current() as T))
    },
    use() {
      views++
      onCleanup(() => views--)
      if (untrack(error)) stale = true
      refresh()
      return resource
    },
    reset() {
      activeLoad = undefined
      isCurrent = false
      setError(undefined)
      clearTimeout(timers.handover)
      if (views === 0) show(undefined)
      else timers.handover = setTimeout(() => show(undefined), HANDOVER_MS)
      invalidate()
    },
  }
  return resource
}
