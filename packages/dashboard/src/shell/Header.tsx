import Moon from 'lucide-solid/icons/moon'
import Sun from 'lucide-solid/icons/sun'
import Code from 'lucide-solid/icons/code'
import { createSignal, Show, type JSX } from 'solid-js'
import { lazyView } from '../ui/lazy-view'
import { useDashboard } from '../context'
import logo from '../logo.svg'
import { ConnectionPill } from './ConnectionPill'
import { Palette } from './Palette'
import { ProcessSwitch } from './ProcessSwitch'

const EditorDialog = lazyView(() => import('./EditorDialog'), { quiet: true })

export function Header(): JSX.Element {
  const { store, theme } = useDashboard()
  const dark = (): boolean => theme.current() === 'dark'
  const [choosing, setChoosing] = createSignal(false)
  return (
    <div class="flex h-full items-center gap-2.5">
      <img src={logo} alt="" class="size-7" />
      <h1 class="text-title font-semibold tracking-tight max-md:sr-only">Kickscope</h1>
      <Show when={store.state.meta}>
        {(meta) => (
          <p class="flex min-w-0 items-baseline gap-2.5 md:ml-1 md:border-l md:pl-3.5">
            <ProcessSwitch>
              <span class="truncate font-medium">{meta().app}</span>
            </ProcessSwitch>
            <span class="text-caption whitespace-nowrap text-muted max-lg:hidden">
              {meta().host} · pid {meta().pid}
            </span>
          </p>
        )}
      </Show>
      <ConnectionPill />
      <Palette />
      <button
        class="button button-icon max-sm:hidden"
        aria-label="Source links"
        title="Source links"
        onClick={() => setChoosing(true)}
      >
        <Code size={16} />
      </button>
      <Show when={choosing()}>
        <EditorDialog onClose={() => setChoosing(false)} />
      </Show>
      <button
        class="button button-icon"
        aria-label={`Switch to the ${dark() ? 'light' : 'dark'} theme`}
        onClick={theme.toggle}
      >
        {dark() ? <Sun size={16} /> : <Moon size={16} />}
      </button>
    </div>
  )
}
