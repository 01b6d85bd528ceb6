import { For, type JSX } from 'solid-js'
import { Badge } from '../../ui/Badge'
import { SourceLink } from '../../ui/SourceLink'
import type { Middleware } from './chains'

export function Chain(props: { links: Middleware[] }): JSX.Element {
  return (
    <For each={props.links}>
      {({ name, source }) => (
        <Badge class="shrink-0 whitespace-nowrap">
          <SourceLink source={source}>{name}</SourceLink>
        </Badge>
      )}
    </For>
  )
}
