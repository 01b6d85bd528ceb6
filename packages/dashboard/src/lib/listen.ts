import { onCleanup } from 'solid-js'

/** An event listener that lives as long as the component. */
export function listen<E extends Event>(
  target: EventTarget,
  type: string,
  listener: (event: E) => void,
): void {
  target.addEventListener(type, listener as EventListener)
  onCleanup(() => target.removeEventListener(type, listener as EventListener))
}
