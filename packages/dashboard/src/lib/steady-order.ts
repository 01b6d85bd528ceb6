import { createMemo, createSignal, type Accessor } from 'solid-js'
import { listen } from './listen'

/**
 * Follows a live ordering, but holds it while the user points at, has focus in, or has selected text
 * in an element: moving a row would take all three away. A change of `intent` always reorders.
 */
export function createSteadyOrder(options: {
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
