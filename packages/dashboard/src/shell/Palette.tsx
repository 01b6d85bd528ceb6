import Search from 'lucide-solid/icons/search'
import { createMemo, createSignal, Show, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import { listen } from '../lib/listen'
import { bestMatches } from '../lib/search'
import { useTabItems } from './tab-items'
import { Combobox, type Choice } from '../ui/Combobox'
import { Modal } from '../ui/Modal'
import { containerData } from '../tabs/container/data'
import { operationsData, routesData } from '../tabs/routes/data'

const SHOWN = 10

function Choices(props: { onDone(): void }): JSX.Element {
  const { store, location } = useDashboard()
  const routes = store.resource(routesData).use()
  const container = store.resource(containerData).use()
  const operations = store.resource(operationsData).use()
  const tabs = useTabItems()
  const [query, setQuery] = createSignal('')
  const choice = (label: string, hint: string, ...target: Parameters<typeof location.go>): Choice => ({
    label,
    hint,
    pick() {
      props.onDone()
      location.go(...target)
    },
  })
  const all = createMemo(() => [
    ...tabs().map(({ id, label, contributed }) => choice(label, 'tab', id, { id: contributed })),
    ...(routes.data()?.routes ?? []).map(({ id }) => choice(id, 'route', 'routes', { route: id })),
    ...(operations.data() ?? []).map(({ id, kind, name }) => choice(name, kind, 'routes', { route: id })),
    ...(container.data()?.registrations ?? []).map(({ token, kind }) =>
      choice(token, kind, 'container', { detail: token }),
    ),
  ])
  const choices = createMemo(() => bestMatches(query(), all(), SHOWN))
  return (
    <Combobox label="Search tabs, routes and tokens" query={query()} onQuery={setQuery} choices={choices()} />
  )
}

export function Palette(): JSX.Element {
  const { state } = useDashboard().store
  const [open, setOpen] = createSignal(false)
  listen<KeyboardEvent>(document, 'keydown', (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== 'k') return
    event.preventDefault()
    setOpen(!open())
  })

  return (
    <>
      <button
        class="button px-2 font-normal text-muted"
        aria-label="Go to…"
        aria-keyshortcuts="Control+K Meta+K"
        onClick={() => setOpen(true)}
      >
        <Search size={15} />
        <kbd class="font-sans text-caption max-md:hidden" aria-hidden="true">
          {navigator.userAgent.includes('Mac') ? '⌘K' : 'Ctrl K'}
        </kbd>
      </button>
      <Show when={open() && state.meta}>
        <Modal title="Go to" onClose={() => setOpen(false)}>
          <Choices onDone={() => setOpen(false)} />
        </Modal>
      </Show>
    </>
  )
}
