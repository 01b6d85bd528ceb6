import { createEffect, createMemo, on, Show, type JSX } from 'solid-js'
import { Dynamic } from 'solid-js/web'
import { DashboardContext } from './context'
import { DetailModal } from './detail/DetailModal'
import { createLocation } from './lib/location'
import { createTheme } from './lib/theme'
import { AuthGate } from './shell/AuthGate'
import { ConnectionNotice } from './shell/ConnectionNotice'
import { Header } from './shell/Header'
import { TabBar } from './shell/TabBar'
import { createDashboardStore } from './store/store'
import { TABS, tabById } from './tabs'
import { InstanceNotice } from './shell/InstanceNotice'

export function App(props: { baseUrl: string }): JSX.Element {
  const store = createDashboardStore(
    props.baseUrl,
    TABS.flatMap(({ data = [] }) => data),
  )
  const location = createLocation(TABS.map(({ id }) => id))
  const theme = createTheme()

  createEffect(() => {
    document.title = [store.state.meta?.app, 'Kickscope'].filter(Boolean).join(' · ')
  })

  // A request's id starts with that of the instance that keeps it.
  const keeper = createMemo(
    () => store.hasSiblings() && location.tab() === 'requests' && /^\w+(?=-)/.exec(location.param('id'))?.[0],
  )
  createEffect(
    on(keeper, (id) => id && !store.state.meta?.instance?.startsWith(id) && store.session.show(id)),
  )

  return (
    <DashboardContext.Provider value={{ store, location, theme }}>
      <header class="sticky top-0 z-20 border-b bg-surface">
        <div class="mx-auto max-w-[88rem] px-4 sm:px-6">
          <Header />
          <TabBar />
        </div>
      </header>
      <main class="mx-auto flex max-w-[88rem] flex-col gap-4 p-4 sm:p-6">
        <ConnectionNotice />
        <InstanceNotice />
        <div id="panel" role="tabpanel" aria-labelledby={`tab-${location.tab()}`} class="flex flex-col gap-4">
          <Show when={store.state.meta}>
            <Dynamic component={tabById(location.tab()).view} />
          </Show>
        </div>
      </main>
      <Show when={store.state.failure?.kind === 'unauthorized'} fallback={<DetailModal />}>
        <AuthGate />
      </Show>
    </DashboardContext.Provider>
  )
}
