import { onCleanup } from 'solid-js'

/** The listener is removed when the calling component is disposed. */
export function listen<E extends Event>(
  target: EventTarget,
  type: string,
  listener: (event: E) => void,
): void {
  target.addEventListener(type, listener as EventListener)
  onCleanup(() => target.removeEventListener(type, listener as EventListener))
}
