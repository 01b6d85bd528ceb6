import { createEffect, createMemo, on, Show, type JSX } from 'solid-js'
import { Dynamic } from 'solid-js/web'
import { DashboardContext } from './context'
import { lazyView } from './ui/lazy-view'
import { createLocation, hrefTo } from './lib/location'
import { createTheme } from './lib/theme'
import { AuthGate } from './shell/AuthGate'
import { ConnectionNotice } from './shell/ConnectionNotice'
import { Header } from './shell/Header'
import { TabBar } from './shell/TabBar'
import { ViewBoundary } from './shell/ViewBoundary'
import { createDashboardStore } from './store/store'
import { TABS, TABS_OF_RUN_FILE, tabById } from './tabs'
import { InstanceNotice } from './shell/InstanceNotice'
import { createEditor } from './lib/editor'

const DetailModal = lazyView(() => import('./detail/DetailModal'), { quiet: true })

export function App(props: { baseUrl: string }): JSX.Element {
  const store = createDashboardStore(
    props.baseUrl,
    TABS.flatMap(({ data = [] }) => data),
  )
  const location = createLocation(TABS.map(({ id }) => id))
  const theme = createTheme()
  const editor = createEditor(location, () => store.state.meta?.app)

  createEffect(() => {
    document.title = [store.state.meta?.app, 'Kickscope'].filter(Boolean).join(' · ')
  })

  const lacksTab = (): boolean => store.has('run-file') && !TABS_OF_RUN_FILE.includes(location.tab())
  createEffect(() => lacksTab() && window.location.replace(hrefTo('requests')))

  // A request's id starts with the id of the instance that stores it.
  const owningInstance = createMemo(
    () =>
      store.hasSeveralInstances() &&
      location.tab() === 'requests' &&
      /^\w+(?=-)/.exec(location.param('id'))?.[0],
  )
  createEffect(
    on(
      owningInstance,
      (id) => id && !store.state.meta?.instance?.startsWith(id) && store.session.reconnect(id),
    ),
  )

  return (
    <DashboardContext.Provider value={{ store, location, theme, editor }}>
      <header class="sticky top-0 z-20 h-14 border-b bg-surface px-4 sm:px-5">
        <Header />
      </header>
      <div class="lg:flex">
        <nav class="contents">
          <TabBar />
        </nav>
        <main class="mx-auto flex max-w-[96rem] min-w-0 flex-1 flex-col gap-4 p-4 sm:p-5">
          <ConnectionNotice />
          <InstanceNotice />
          <div
            id="panel"
            role="tabpanel"
            aria-labelledby={`tab-${location.tab()}`}
            class="flex flex-col gap-4"
          >
            <Show when={store.state.meta && !lacksTab()}>
              <ViewBoundary>
                <Dynamic component={tabById(location.tab()).view} />
              </ViewBoundary>
            </Show>
          </div>
        </main>
      </div>
      <Show
        when={store.state.failure?.needsToken}
        fallback={
          <Show when={location.param('detail')}>
            <DetailModal />
          </Show>
        }
      >
        <AuthGate />
      </Show>
    </DashboardContext.Provider>
  )
}
