import { createMemo, mapArray } from 'solid-js'
import { useDashboard } from '../context'
import { tabById, TABS, TABS_OF_RUN_FILE, type Tab } from '../tabs'
import { tabsData } from '../tabs/contributed/data'

export interface TabItem extends Pick<Tab, 'id' | 'label' | 'icon' | 'groupTitle'> {
  /** A tab that a source has added has this as its `id` in the URL. */
  contributed?: string
}

/** The list leaves out tabs that need a capability which this app lacks. */
export function useTabItems(): () => TabItem[] {
  const { location, store } = useDashboard()
  const resource = store.resource(tabsData)
  createMemo(() => store.has('tabs') && resource.use())
  const shared = tabById('contributed')
  const added = mapArray(
    () => (store.has('tabs') ? resource.data()?.tabs : []),
    (tab, at): TabItem => ({
      ...shared,
      contributed: tab.id,
      get label() {
        return tab.title
      },
      get groupTitle() {
        return at() === 0 ? 'From the app' : undefined
      },
    }),
  )
  const isShown = ({ id, needs }: Tab): boolean =>
    id === shared.id
      ? added().length === 0 && (Boolean(resource.data()?.errors.length) || id === location.tab())
      : !needs || store.has(needs) || id === location.tab()
  return createMemo(() =>
    store.has('run-file') ? TABS_OF_RUN_FILE.map(tabById) : [...TABS.filter(isShown), ...added()],
  )
}
