import Search from 'lucide-solid/icons/search'
import { For, Show, type JSX, type ParentProps } from 'solid-js'
import { useDashboard } from '../context'

export function Toolbar(props: ParentProps): JSX.Element {
  return <div class="flex flex-wrap items-center gap-3">{props.children}</div>
}

/** The value is stored as `q` in the URL. */
export function SearchBox(props: { label: string }): JSX.Element {
  const { location } = useDashboard()
  return (
    <div class="relative w-full sm:w-64">
      <Search size={15} class="pointer-events-none absolute top-2 left-2.5 text-muted" />
      <input
        type="search"
        class="field pl-8"
        aria-label={props.label}
        placeholder={props.label}
        spellcheck={false}
        value={location.param('q')}
        onInput={(event) => location.update({ q: event.currentTarget.value, page: '' })}
      />
    </div>
  )
}

/** The choice is stored in a URL parameter. The default, `fallback` or else the first option, is omitted. */
export function Pills(props: {
  label: string
  param: string
  options: readonly string[]
  fallback?: string
}): JSX.Element {
  const { location } = useDashboard()
  const valueOf = (option: string): string => (option === (props.fallback ?? props.options[0]) ? '' : option)
  return (
    <div role="group" aria-label={props.label} class="pills">
      <For each={props.options}>
        {(option) => (
          <button
            aria-pressed={location.param(props.param) === valueOf(option)}
            onClick={() => location.update({ [props.param]: valueOf(option), page: '' })}
          >
            {option}
          </button>
        )}
      </For>
    </div>
  )
}

/** The choice is stored as `kind` in the URL. An app without operations has nothing to choose from. */
export function KindPills(props: { kinds: string[] }): JSX.Element {
  const { location } = useDashboard()
  // The chosen kind stays listed after a restart has forgotten it, so that there is a way back.
  const kinds = (): string[] => [...new Set([...props.kinds, location.param('kind')])].filter(Boolean).sort()
  return (
    <Show when={kinds().length > 0}>
      <Pills label="Kind" param="kind" options={['http', ...kinds()]} />
    </Show>
  )
}

/** The choice is stored in a URL parameter. Each option is a value and its count, shown after `prefix`. */
export function Select(props: {
  label: string
  param: string
  options: [string, number][]
  prefix?: string
}): JSX.Element {
  const { location } = useDashboard()
  const chosen = (): string => location.param(props.param)
  const options = (): [string, number][] =>
    !chosen() || props.options.some(([value]) => value === chosen())
      ? props.options
      : [[chosen(), 0], ...props.options]
  return (
    <select
      class="field w-52 truncate px-2"
      classList={{ 'border-accent text-accent': chosen() !== '' }}
      aria-label={props.label}
      onChange={(event) => location.update({ [props.param]: event.currentTarget.value, page: '' })}
    >
      <option value="" selected={!chosen()}>
        {props.label}…
      </option>
      <For each={options()}>
        {([value, count]) => (
          <option value={value} selected={value === chosen()}>
            {props.prefix} {value} ({count})
          </option>
        )}
      </For>
    </select>
  )
}
