import { createEffect, For, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import { TABS, type Tab } from '../tabs'

export function TabBar(): JSX.Element {
  const { location, store } = useDashboard()
  const tabs = (): Tab[] =>
    TABS.filter(({ id, needs }) => !needs || store.has(needs) || id === location.tab())
  const buttonOf = (id: string): HTMLElement | null => document.getElementById(`tab-${id}`)
  let bar!: HTMLDivElement

  createEffect(() => {
    const button = buttonOf(location.tab())
    if (button) bar.scrollLeft = button.offsetLeft - (bar.clientWidth - button.offsetWidth) / 2
  })

  function move(event: KeyboardEvent): void {
    const at = tabs().findIndex(({ id }) => id === location.tab())
    const target = { ArrowLeft: at - 1, ArrowRight: (at + 1) % tabs().length, Home: 0, End: -1 }[event.key]
    const next = target === undefined ? undefined : tabs().at(target)
    if (!next || event.altKey || event.metaKey) return
    event.preventDefault()
    location.go(next.id)
    buttonOf(next.id)?.focus()
  }

  return (
    <div
      ref={bar}
      role="tablist"
      aria-label="Views"
      class="relative -mx-2.5 -mb-px flex overflow-x-auto [scrollbar-width:none]"
      onKeyDown={move}
    >
      <For each={tabs()}>
        {(tab) => (
          <button
            id={`tab-${tab.id}`}
            role="tab"
            aria-controls="panel"
            aria-selected={location.tab() === tab.id}
            tabIndex={location.tab() === tab.id ? 0 : -1}
            class="flex h-10 shrink-0 items-center gap-1.5 border-b-2 border-[transparent] px-2.5 font-medium text-muted -outline-offset-2 hover:text-ink aria-selected:border-accent aria-selected:text-ink"
            onClick={() => location.go(tab.id)}
          >
            <tab.icon size={15} />
            {tab.label}
          </button>
        )}
      </For>
    </div>
  )
}
