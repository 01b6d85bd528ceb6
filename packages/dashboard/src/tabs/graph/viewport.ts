import { createSignal, type JSX } from 'solid-js'
import type { Box } from './layout'

export const READABLE_SCALE = 0.8
const MIN_SCALE = 0.1
const MAX_SCALE = 3
const KEY_STEP = 60
/** A press that moves less than this many pixels is a click. */
const DRAG_THRESHOLD = 4

export interface Viewport {
  transform(): string
  /** This shows the whole graph, or only its middle if the scale would fall below `minScale`. */
  fit(size: { width: number; height: number }, minScale?: number): void
  zoom(factor: number): void
  /** This brings a box into view at a readable size, unless it already is. */
  reveal(box: Box): void
  /** These handlers belong on the element that shows the graph. */
  handlers: JSX.HTMLAttributes<HTMLDivElement>
}

export function createViewport(frame: () => HTMLElement): Viewport {
  const [view, setView] = createSignal({ x: 0, y: 0, scale: 1 })
  const pan = (dx: number, dy: number): unknown =>
    setView(({ x, y, scale }) => ({ x: x + dx, y: y + dy, scale }))
  let press: { x: number; y: number; dragging: boolean } | undefined

  function centre(box: Box, scale: number): void {
    const { clientWidth, clientHeight } = frame()
    setView({
      scale,
      x: clientWidth / 2 - (box.x + box.width / 2) * scale,
      y: clientHeight / 2 - (box.y + box.height / 2) * scale,
    })
  }

  function zoom(factor: number, atX = frame().clientWidth / 2, atY = frame().clientHeight / 2): void {
    const { x, y, scale } = view()
    const next = Math.min(Math.max(scale * factor, Math.min(scale, MIN_SCALE)), MAX_SCALE)
    setView({ scale: next, x: atX - ((atX - x) * next) / scale, y: atY - ((atY - y) * next) / scale })
  }

  const KEYS: Record<string, () => unknown> = {
    ArrowLeft: () => pan(KEY_STEP, 0),
    ArrowRight: () => pan(-KEY_STEP, 0),
    ArrowUp: () => pan(0, KEY_STEP),
    ArrowDown: () => pan(0, -KEY_STEP),
    '+': () => zoom(1.25),
    '-': () => zoom(0.8),
  }

  return {
    transform: () => `translate(${view().x} ${view().y}) scale(${view().scale})`,
    zoom,
    fit: ({ width, height }, minScale = 0) =>
      centre(
        { x: 0, y: 0, width, height },
        Math.max(minScale, Math.min(1.1, frame().clientWidth / width, frame().clientHeight / height)),
      ),
    reveal(box) {
      const { x, y, scale } = view()
      const left = x + box.x * scale
      const top = y + box.y * scale
      const inside =
        left >= 0 &&
        top >= 0 &&
        left + box.width * scale <= frame().clientWidth &&
        top + box.height * scale <= frame().clientHeight
      if (!inside || scale < READABLE_SCALE) centre(box, Math.max(scale, READABLE_SCALE))
    },
    handlers: {
      onWheel(event) {
        event.preventDefault()
        const { left, top } = frame().getBoundingClientRect()
        zoom(Math.exp(-event.deltaY * 0.002), event.clientX - left, event.clientY - top)
      },
      onPointerDown: ({ clientX: x, clientY: y }) => (press = { x, y, dragging: false }),
      onPointerMove({ clientX: x, clientY: y, buttons, pointerId }) {
        if (
          !press ||
          buttons !== 1 ||
          (!press.dragging && Math.hypot(x - press.x, y - press.y) < DRAG_THRESHOLD)
        )
          return
        // Capturing also stops the click that ends a drag from reaching the node on which the drag began.
        frame().setPointerCapture(pointerId)
        pan(x - press.x, y - press.y)
        press = { x, y, dragging: true }
      },
      onPointerUp: () => (press = undefined),
      onKeyDown(event) {
        if (!Object.hasOwn(KEYS, event.key) || event.ctrlKey || event.metaKey || event.altKey) return
        event.preventDefault()
        KEYS[event.key]?.()
      },
    },
  }
}
