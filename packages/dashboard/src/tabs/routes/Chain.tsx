import type { RouteInfo } from '@kickscope/kit'
import { For, type JSX } from 'solid-js'
import { Badge } from '../../ui/Badge'
import { SourceLink } from '../../ui/SourceLink'
import type { Middleware } from './chains'

export function Chain(props: { links: Middleware[] }): JSX.Element {
  return (
    <For each={props.links}>
      {({ name, source, maySkip }) => (
        <Badge tone={maySkip ? 'warn' : 'neutral'} class="shrink-0 whitespace-nowrap">
          <SourceLink source={source}>{name}</SourceLink>
          {maySkip && <span class="font-sans font-normal"> may skip</span>}
        </Badge>
      )}
    </For>
  )
}

/** A flag, such as the one that `@Public()` sets, is shown by its name alone. */
export const metadataLabels = ({ metadata = {} }: Pick<RouteInfo, 'metadata'>): string[] =>
  Object.entries(metadata).map(([key, value]) => (['true', '{}'].includes(value) ? key : `${key}: ${value}`))
