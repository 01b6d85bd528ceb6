import { For, type JSX, type ParentProps } from 'solid-js'
import { useDashboard } from '../context'
import { splitKey } from '../lib/route-stats'
import { Badge, type Tone } from './Badge'
import { hrefTo } from '../lib/location'

const METHOD_TONES: Record<string, Tone> = {
  GET: 'info',
  POST: 'good',
  PUT: 'warn',
  PATCH: 'accent',
  DELETE: 'bad',
}

export function MethodBadge(props: { method: string }): JSX.Element {
  return (
    <Badge tone={METHOD_TONES[props.method]} class="min-w-14 shrink-0 justify-center font-mono">
      {props.method}
    </Badge>
  )
}

/** Parameters are highlighted, and a long path wraps at its slashes. */
export function Path(props: { path: string }): JSX.Element {
  return (
    <span class="code min-w-0 wrap-anywhere">
      <For each={props.path.split(/(?=\/)/)}>
        {(segment) => (
          <>
            <span classList={{ 'text-accent': /^\/[:*{]/.test(segment) }}>{segment}</span>
            <wbr />
          </>
        )}
      </For>
    </span>
  )
}

export function RouteName(props: { routeKey: string }): JSX.Element {
  return (
    <span class="flex min-w-0 items-center gap-2.5">
      <MethodBadge method={splitKey(props.routeKey).method} /> <Path path={splitKey(props.routeKey).path} />
    </span>
  )
}

export function RouteLink(props: ParentProps<{ routeKey: string }>): JSX.Element {
  const { location } = useDashboard()
  // From the list of routes, the link carries the filters along, so that "All routes" can restore them.
  const href = (): string =>
    location.tab() === 'routes'
      ? location.hrefWith({ route: props.routeKey })
      : hrefTo('routes', { route: props.routeKey })
  return (
    <a href={href()} title={props.routeKey} class="min-w-0 rounded-sm hover:underline">
      {props.children}
    </a>
  )
}
