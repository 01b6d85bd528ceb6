import { createEffect, createSignal, For, onCleanup, onMount, type JSX, type ParentProps } from 'solid-js'

/** `from` and `to` name two children by their `data-wire` attribute. */
export interface Wire {
  from: string
  to: string
  tone: 'muted' | 'accent' | 'good' | 'bad'
}

const TONES = { muted: 'text-muted/45', accent: 'text-accent', good: 'text-good', bad: 'text-bad' }

function curve(from: DOMRect, to: DOMRect, origin: DOMRect, allowBackward = false): string | undefined {
  const [x1, x2] = [from.right - origin.x, to.x - origin.x]
  const [y1, y2] = [from, to].map(({ y, height }) => y + Math.min(height / 2, 18) - origin.y)
  if (x2 <= x1) {
    // The target is not to the right, which usually means that a narrow screen has stacked the columns.
    if (!allowBackward) return undefined
    const end = to.right - origin.x + 1
    const isBack = from.x > to.right
    const start = isBack ? from.x - origin.x : x1
    const bend = isBack
      ? (start + end) / 2
      : Math.max(start, end) + Math.min(56, 16 + Math.abs(y2! - y1!) / 8)
    // The arrow arrives below the arrows that leave the target.
    const y = y2! + 9
    return `M${start},${y1}C${bend},${y1} ${bend},${y} ${end},${y}m5,-3.5l-5,3.5l5,3.5`
  }
  return `M${x1},${y1}C${(x1 + x2) / 2},${y1} ${(x1 + x2) / 2},${y2} ${x2 - 1},${y2}m-5,-3.5l5,3.5l-5,3.5`
}

/** The page lays out the children and this only adds arrows, so no label is ever scaled or cut off. */
export function Wired(props: ParentProps<{ wires: Wire[]; class: string; anyWay?: boolean }>): JSX.Element {
  let holder!: HTMLDivElement
  const [resizes, setResizes] = createSignal(0)
  const [paths, setPaths] = createSignal<{ path: string | undefined; tone: Wire['tone'] }[]>([])

  onMount(() => {
    const observer = new ResizeObserver(() => setResizes(resizes() + 1))
    observer.observe(holder)
    onCleanup(() => observer.disconnect())
  })
  createEffect(() => {
    resizes()
    const origin = holder.getBoundingClientRect()
    const boxes = new Map(
      [...holder.querySelectorAll<HTMLElement>('[data-wire]')].map((each) => [
        each.dataset.wire,
        each.getBoundingClientRect(),
      ]),
    )
    setPaths(
      props.wires.map(({ from, to, tone }) => ({
        tone,
        path:
          boxes.has(from) && boxes.has(to)
            ? curve(boxes.get(from)!, boxes.get(to)!, origin, props.anyWay)
            : undefined,
      })),
    )
  })

  return (
    <div ref={holder} class={`relative isolate ${props.class}`}>
      <svg
        aria-hidden="true"
        class="absolute inset-0 -z-10 size-full overflow-visible fill-[none] stroke-current stroke-[1.25]"
      >
        <For each={paths()}>
          {({ path, tone }) => <path d={path} class={`stroke-current ${TONES[tone]}`} />}
        </For>
      </svg>
      {props.children}
    </div>
  )
}
