import { createEffect, createMemo, createSignal } from 'solid-js'
import { listen } from './listen'
import { readSetting, writeSetting } from './storage'

type Params = Record<string, string | string[] | undefined>

/** The tab, filters and selection are stored in the URL, as in `#/routes?q=tasks`. */
export interface Location {
  tab(): string
  /** The result is an empty string when the parameter is absent. */
  param(name: string): string
  params(name: string): string[]
  /** This builds a link to the current tab, with the current parameters and these changes. */
  hrefWith(changes: Params): string
  /** This replaces the current history entry. An empty value removes its parameter. */
  update(changes: Params): void
  /** This opens a tab and adds an entry to the browser's history. */
  go(tab: string, params?: Params): void
}

function withChanges(query: URLSearchParams, changes: Params): URLSearchParams {
  const next = new URLSearchParams(query)
  for (const [name, value] of Object.entries(changes)) {
    next.delete(name)
    for (const item of [value ?? []].flat()) if (item !== '') next.append(name, item)
  }
  return next
}

export function hrefTo(tab: string, params: Params = {}, base = new URLSearchParams()): string {
  const query = withChanges(base, params).toString()
  return `#/${tab}${query && `?${query}`}`
}

export function createLocation(tabs: string[]): Location {
  const [hash, setHash] = createSignal(window.location.hash)
  listen(window, 'hashchange', () => {
    setHash(window.location.hash)
    scrollTo(0, 0)
  })

  // A contributed tab cannot be restored without its `id`, which is not stored.
  const fallback = tabs.find((id) => id === readSetting('tab') && id !== 'contributed') ?? tabs[0] ?? ''
  const tab = createMemo(() => tabs.find((id) => id === /^#\/([\w-]+)/.exec(hash())?.[1]) ?? fallback)
  const query = createMemo(() => new URLSearchParams(/\?.*/.exec(hash())?.[0]))

  createEffect(() => writeSetting('tab', tab()))

  return {
    tab,
    param: (name) => query().get(name) ?? '',
    params: (name) => query().getAll(name),
    hrefWith: (changes) => hrefTo(tab(), changes, query()),
    update: (changes) => history.replaceState(null, '', setHash(hrefTo(tab(), changes, query()))),
    go(id, params) {
      history.pushState(null, '', setHash(hrefTo(id, params)))
      scrollTo(0, 0)
    },
  }
}
