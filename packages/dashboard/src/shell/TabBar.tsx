import { createEffect, For, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import { useTabItems, type TabItem } from './tab-items'

export function TabBar(): JSX.Element {
  const { location } = useDashboard()
  const tabs = useTabItems()
  const isChosen = ({ id, contributed }: TabItem): boolean =>
    id === location.tab() && (contributed ?? location.param('id')) === location.param('id')
  const open = ({ id, contributed }: TabItem): void => location.go(id, { id: contributed })
  const buttonOf = (id: string): HTMLElement | null => document.getElementById(`tab-${id}`)
  let bar!: HTMLDivElement

  createEffect(() => {
    const button = buttonOf(location.tab())
    if (button) bar.scrollLeft = button.offsetLeft - (bar.clientWidth - button.offsetWidth) / 2
  })

  function move(event: KeyboardEvent): void {
    const at = tabs().findIndex(isChosen)
    const back = at - 1
    const forward = (at + 1) % tabs().length
    const target = {
      ArrowLeft: back,
      ArrowUp: back,
      ArrowRight: forward,
      ArrowDown: forward,
      Home: 0,
      End: -1,
    }[event.key]
    const next = target === undefined ? undefined : tabs().at(target)
    if (!next || event.altKey || event.metaKey) return
    event.preventDefault()
    open(next)
    bar.querySelectorAll('button')[tabs().indexOf(next)]?.focus()
  }

  return (
    <div
      ref={bar}
      role="tablist"
      aria-label="Views"
      class="sticky top-14 z-10 flex shrink-0 gap-0.5 overflow-auto bg-surface p-1.5 [scrollbar-width:none] max-lg:border-b lg:h-[calc(100vh-3.5rem)] lg:w-40 lg:flex-col lg:border-r lg:p-3"
      onKeyDown={move}
    >
      <For each={tabs()}>
        {(tab) => (
          <>
            {tab.groupTitle && (
              <span
                aria-hidden="true"
                class="shrink-0 text-caption text-muted max-lg:mx-1 max-lg:w-0 max-lg:overflow-hidden max-lg:border-l lg:mt-4 lg:mb-1 lg:px-2.5"
              >
                {tab.groupTitle}
              </span>
            )}
            <button
              id={tab.contributed && !isChosen(tab) ? undefined : `tab-${tab.id}`}
              role="tab"
              aria-controls="panel"
              aria-selected={isChosen(tab)}
              tabIndex={isChosen(tab) ? 0 : -1}
              class="flex h-8 shrink-0 items-center gap-2 rounded-lg px-2.5 font-medium text-muted -outline-offset-2 [&>svg]:shrink-0 hover:bg-sunken hover:text-ink aria-selected:bg-accent/10 aria-selected:text-accent"
              onClick={() => open(tab)}
            >
              <tab.icon size={15} />
              <span class="truncate">{tab.label}</span>
            </button>
          </>
        )}
      </For>
    </div>
  )
}
