import { createEffect, createSignal, createUniqueId, For, on, Show, type JSX } from 'solid-js'

export interface Choice {
  label: string
  hint: string
  pick(): void
}

interface ComboboxProps {
  label: string
  query: string
  onQuery(query: string): void
  choices: Choice[]
  /** A floating list covers the page, and appears only while there is a query. */
  floating?: boolean
}

export function Combobox(props: ComboboxProps): JSX.Element {
  const id = createUniqueId()
  const [active, setActive] = createSignal(0)
  const open = (): boolean => !props.floating || props.query !== ''
  const listed = (): boolean => open() && props.choices.length > 0
  createEffect(
    on(
      () => props.query,
      () => setActive(0),
    ),
  )

  function onKeyDown(event: KeyboardEvent): void {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key]
    if (event.key === 'Escape' && props.floating) props.onQuery('')
    if (!listed() || (!step && event.key !== 'Enter')) return
    event.preventDefault()
    if (step) setActive((active() + step + props.choices.length) % props.choices.length)
    else props.choices[active()]?.pick()
  }

  return (
    <div class="relative">
      <input
        role="combobox"
        class="field"
        aria-label={props.label}
        aria-expanded={listed()}
        aria-controls={id}
        aria-activedescendant={listed() ? `${id}-${active()}` : undefined}
        placeholder={props.label}
        autocomplete="off"
        spellcheck={false}
        value={props.query}
        onInput={(event) => props.onQuery(event.currentTarget.value)}
        onBlur={() => props.floating && props.onQuery('')}
        onKeyDown={onKeyDown}
      />
      <Show when={open()}>
        <div class={props.floating ? 'card absolute z-10 mt-1 w-full p-1 shadow-lg' : 'mt-2'}>
          <Show when={listed()} fallback={<p class="p-3 text-center text-muted">Nothing matches.</p>}>
            <ul id={id} role="listbox" aria-label="Matches">
              <For each={props.choices}>
                {(choice, index) => (
                  <li
                    id={`${id}-${index()}`}
                    role="option"
                    aria-selected={index() === active()}
                    class="flex cursor-pointer items-baseline justify-between gap-3 rounded-lg px-3 py-1.5 aria-selected:bg-accent/10"
                    onPointerMove={() => setActive(index())}
                    onMouseDown={(event) => event.preventDefault()}
                    onClick={() => choice.pick()}
                  >
                    <span class="min-w-0 wrap-anywhere">{choice.label}</span>
                    <span class="shrink-0 text-caption text-muted">{choice.hint}</span>
                  </li>
                )}
              </For>
            </ul>
          </Show>
        </div>
      </Show>
    </div>
  )
}
