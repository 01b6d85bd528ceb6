import { createSignal, Show, type Component, type JSX } from 'solid-js'
import { importFromApp } from '../lib/app-server'
import { Loading } from './Loaded'

/** The view's code is fetched on first use, or at `preload`. With `quiet`, nothing stands in for it meanwhile. */
export function lazyView<Props extends object>(
  load: () => Promise<{ default: Component<Props> }>,
  { quiet = false } = {},
): Component<Props> & { preload(): void } {
  const [View, setView] = createSignal<Component<Props>>()
  let started = false

  async function start(): Promise<void> {
    started = true
    const module = await importFromApp(load).catch((error: unknown) => ({
      default(): JSX.Element {
        throw error
      },
    }))
    setView(() => module.default)
  }

  function preload(): void {
    if (!started) start()
  }

  function LazyView(props: Props): JSX.Element {
    preload()
    return (
      <Show when={View()} keyed fallback={!quiet && <Loading />}>
        {(Loaded) => <Loaded {...props} />}
      </Show>
    )
  }

  return Object.assign(LazyView, { preload })
}
