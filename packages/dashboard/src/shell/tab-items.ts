import { createMemo, mapArray } from 'solid-js'
import { useDashboard } from '../context'
import { tabById, TABS, type Tab } from '../tabs'
import { tabsData } from '../tabs/contributed/data'

export interface TabItem extends Pick<Tab, 'id' | 'label' | 'icon' | 'starts'> {
  /** Its `id` in the URL, for one that a source has added. */
  contributed?: string
}

/** The tabs that this app has. */
export function useTabItems(): () => TabItem[] {
  const { location, store } = useDashboard()
  const slot = store.slot(tabsData)
  createMemo(() => store.has('tabs') && slot.use())
  const shared = tabById('contributed')
  const added = mapArray(
    () => (store.has('tabs') ? slot.data()?.tabs : []),
    (tab, at): TabItem => ({
      ...shared,
      contributed: tab.id,
      get label() {
        return tab.title
      },
      get starts() {
        return at() === 0 ? 'From the app' : undefined
      },
    }),
  )
  const isShown = ({ id, needs }: Tab): boolean =>
    id === shared.id
      ? added().length === 0 && (Boolean(slot.data()?.errors.length) || id === location.tab())
      : !needs || store.has(needs) || id === location.tab()
  return createMemo(() => [...TABS.filter(isShown), ...added()])
}
