import InfoIcon from 'lucide-solid/icons/info'
import { createSignal, createUniqueId, Show, type JSX } from 'solid-js'
import { METRIC_DEFS, type MetricDef, type MetricId } from '../metric-defs'
import { lazyView } from './lazy-view'
import { Modal } from './Modal'

const TIP_WIDTH = 256
const MARGIN = 8

const Explanation = lazyView(() => import('./Explanation'))

export function Info(props: { metric: MetricId }): JSX.Element {
  const def = (): MetricDef => METRIC_DEFS[props.metric]
  const tipId = createUniqueId()
  const [place, setPlace] = createSignal<JSX.CSSProperties>()
  const [explaining, setExplaining] = createSignal(false)
  const hide = (): undefined => setPlace(undefined)

  function show(event: { currentTarget: HTMLElement }): void {
    const { left, top, bottom } = event.currentTarget.getBoundingClientRect()
    const maxLeft = document.documentElement.clientWidth - TIP_WIDTH - MARGIN
    setPlace({
      left: `${Math.max(MARGIN, Math.min(left - TIP_WIDTH / 2, maxLeft))}px`,
      ...(bottom + 110 < innerHeight ? { top: `${bottom + 4}px` } : { bottom: `${innerHeight - top + 4}px` }),
    })
  }

  return (
    <>
      <button
        type="button"
        class="-my-1 inline-grid size-6 shrink-0 place-items-center rounded-full text-muted hover:text-ink"
        aria-label={`About ${def().label}`}
        aria-describedby={place() && tipId}
        aria-haspopup={def().hasExplanation && 'dialog'}
        onMouseEnter={show}
        onMouseLeave={hide}
        onFocus={show}
        onBlur={hide}
        onKeyDown={(event) => event.key === 'Escape' && hide()}
        onClick={(event) => (def().hasExplanation ? setExplaining(true) : show(event))}
      >
        <InfoIcon size={13} />
      </button>
      <Show when={!explaining() && place()}>
        <span
          id={tipId}
          role="tooltip"
          class="pointer-events-none fixed z-30 w-64 rounded-lg bg-ink px-3 py-2 text-left text-caption font-normal whitespace-normal text-surface shadow-lg"
          style={place()}
        >
          {def().summary}
          {def().hasExplanation && ' Select for more.'}
        </span>
      </Show>
      <Show when={explaining()}>
        <Modal title={def().label} onClose={() => setExplaining(false)}>
          <Explanation metric={props.metric} />
        </Modal>
      </Show>
    </>
  )
}

export function MetricLabel(props: { metric: MetricId }): JSX.Element {
  return (
    <span class="inline-flex items-center whitespace-nowrap">
      {METRIC_DEFS[props.metric].label}
      <Info metric={props.metric} />
    </span>
  )
}
