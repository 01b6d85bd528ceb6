import { createSignal, Show, type Component, type JSX } from 'solid-js'
import { importFromApp } from '../lib/app-server'
import { Loading } from './Loaded'

/** The view's code is fetched on first use. With `quiet`, nothing stands in for it meanwhile. */
export function lazyView<Props extends object>(
  load: () => Promise<{ default: Component<Props> }>,
  { quiet = false } = {},
): Component<Props> {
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

  return (props) => {
    if (!started) start()
    return (
      <Show when={View()} keyed fallback={!quiet && <Loading />}>
        {(Loaded) => <Loaded {...props} />}
      </Show>
    )
  }
}
