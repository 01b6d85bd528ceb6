import { createUniqueId, Show, type JSX, type ParentProps } from 'solid-js'
import { METRIC_DEFS, type MetricId } from '../metric-defs'
import { TEXT_TONES, type Tone } from './Badge'
import { Info, MetricLabel } from './Info'
import { Dynamic } from 'solid-js/web'

interface CardProps {
  /** A card's title is either a text, or a metric's label with its ⓘ button. */
  title?: string
  metric?: MetricId
  aside?: JSX.Element
  /** A nested card stands under a heading of the tab, so its title is an `h3`. */
  nested?: boolean
  class?: string
}

export function Card(props: ParentProps<CardProps>): JSX.Element {
  const titleId = createUniqueId()
  return (
    <section aria-labelledby={titleId} class={`card flex flex-col gap-3 p-4 ${props.class ?? ''}`}>
      <div class="flex min-h-6 flex-wrap items-center gap-y-1">
        <Dynamic
          component={props.nested ? 'h3' : 'h2'}
          id={titleId}
          class="min-w-0 font-semibold wrap-anywhere"
        >
          {props.metric ? METRIC_DEFS[props.metric].label : props.title}
        </Dynamic>
        <Show when={props.metric}>{(metric) => <Info metric={metric()} />}</Show>
        <div class="ml-auto flex flex-wrap items-center gap-x-3 gap-y-1 pl-2">{props.aside}</div>
      </div>
      {props.children}
    </section>
  )
}

/** A stat must be placed inside a `<dl>`. */
export function Stat(
  props: ParentProps<{ metric: MetricId; tone?: Tone | false; small?: boolean; href?: string | false }>,
): JSX.Element {
  return (
    <div class="min-w-0" data-metric={props.metric}>
      <dt class="text-caption text-muted">
        <MetricLabel metric={props.metric} />
      </dt>
      <dd
        class={`mt-0.5 tabular-nums ${props.small ? 'font-medium' : 'text-figure font-semibold tracking-tight'} ${props.tone ? TEXT_TONES[props.tone] : ''}`}
      >
        <Show when={props.href} fallback={props.children}>
          {(href) => (
            <a
              href={href()}
              class="inline-block min-w-6 rounded-sm underline decoration-current/30 decoration-1 underline-offset-4 hover:decoration-current"
            >
              {props.children}
            </a>
          )}
        </Show>
      </dd>
    </div>
  )
}
