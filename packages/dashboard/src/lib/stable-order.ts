import { createMemo, createSignal, type Accessor } from 'solid-js'
import { listen } from './listen'

export interface StableOrder {
  keys: Accessor<string[]>
  /** This counts the rows that arrived while the order was frozen, and so wait at the end of the list. */
  newCount: Accessor<number>
  /** This lets the list catch up now. */
  release(): void
}

/**
 * The order is frozen while the user points at, has keyboard focus in, or has selected text in the element,
 * because moving a row would disturb all three. A change of `intent`, such as a new filter, always reorders.
 */
export function createStableOrder(options: {
  keys: Accessor<string[]>
  element: () => Element | undefined
  intent?: Accessor<unknown>
}): StableOrder {
  const [frozen, setFrozen] = createSignal(false)
  const [releases, setReleases] = createSignal(0)

  function check(): void {
    const element = options.element()
    const selection = getSelection()
    const selected = element && selection && !selection.isCollapsed && selection.containsNode(element, true)
    // A click leaves the focus on its target too, but only the keyboard makes that focus visible.
    setFrozen(Boolean(selected || element?.matches(':hover, :has(:focus-visible)')))
  }
  for (const type of ['pointerover', 'pointerout', 'focusin', 'focusout', 'selectionchange'])
    listen(document, type, check)

  const order = createMemo<{ keys: string[]; placed: string[]; intent: string }>(
    (previous) => {
      const keys = options.keys()
      const intent = `${releases()} ${String(options.intent?.())}`
      const current = new Set(keys)
      const placed = previous.placed.filter((key) => current.has(key))
      if (!frozen() || intent !== previous.intent || placed.length === 0)
        return { keys, placed: keys, intent }
      return {
        keys: [...new Set([...previous.keys.filter((key) => current.has(key)), ...keys])],
        placed,
        intent,
      }
    },
    { keys: [], placed: [], intent: '' },
  )

  return {
    keys: () => order().keys,
    newCount: () => order().keys.length - order().placed.length,
    release: () => setReleases(releases() + 1),
  }
}
