import { createMemo, createSignal, type Accessor } from 'solid-js'
import { listen } from './listen'

/**
 * The order is frozen while the user points at, has focus in, or has selected text in the element,
 * because moving a row would disturb all three. A change of `intent`, such as a new filter, always reorders.
 */
export function createStableOrder(options: {
  keys: Accessor<string[]>
  element: () => Element | undefined
  intent?: Accessor<unknown>
}): Accessor<string[]> {
  const [held, setHeld] = createSignal(false)

  function check(): void {
    const element = options.element()
    const selection = getSelection()
    const selected = element && selection && !selection.isCollapsed && selection.containsNode(element, true)
    setHeld(Boolean(selected || element?.matches(':hover, :focus-within')))
  }
  for (const type of ['pointerover', 'pointerout', 'focusin', 'focusout', 'selectionchange'])
    listen(document, type, check)

  let lastIntent: unknown
  return createMemo<string[]>((previous) => {
    const keys = options.keys()
    const intent = options.intent?.()
    const reorder = !held() || intent !== lastIntent
    lastIntent = intent
    if (reorder) return keys
    const current = new Set(keys)
    return [...new Set([...previous.filter((key) => current.has(key)), ...keys])]
  }, [])
}
