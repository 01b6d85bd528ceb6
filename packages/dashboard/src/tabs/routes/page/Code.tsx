import type { RouteInfo } from '@kickscope/kit'
import { plural } from '@kickscope/kit/format'
import { createMemo, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../../context'
import { TokenChips } from '../../../detail/ProviderParts'
import { Badge } from '../../../ui/Badge'
import { Card } from '../../../ui/Card'
import { shortLocation, SourceLink } from '../../../ui/SourceLink'
import { containerData } from '../../container/data'
import { Chain, metadataLabels } from '../Chain'
import { chainOf } from '../chains'
import { providersBehind } from './providers'

export type RouteDefinition = Partial<RouteInfo>

/** These cards show the middleware, handler and providers behind a route or an operation. */
export function Code(props: { of: RouteDefinition }): JSX.Element {
  const { store, location } = useDashboard()
  const container = store.resource(containerData).use()
  const behind = createMemo(() => providersBehind(container.data()?.registrations ?? [], props.of))
  const open = (token: string): void => location.update({ detail: token })
  const handler = (): string => [props.of.controller, props.of.handler].filter(Boolean).join('.')
  return (
    <div class="grid gap-4" classList={{ 'lg:grid-cols-2': behind().own.length > 0 }}>
      <Card title="Chain">
        <div class="flex flex-wrap items-center gap-1.5">
          <Chain links={chainOf({ path: '', middleware: [], ...props.of })} />
          <Badge tone="accent" class="wrap-anywhere">
            <SourceLink source={props.of.source}>{handler() || 'handler'}</SourceLink>
          </Badge>
          <span class="ml-1 font-mono text-caption text-muted">
            {props.of.source && shortLocation(props.of.source)}
          </span>
        </div>
        <Show when={metadataLabels(props.of).join(', ')}>
          {(text) => (
            <p class="text-caption text-muted">
              Metadata: <span class="code text-ink wrap-anywhere">{text()}</span>
            </p>
          )}
        </Show>
      </Card>
      <Show when={behind().own.length > 0}>
        <Card title="Providers">
          <TokenChips label="In its chain" tokens={behind().own} onOpen={open} />
          <TokenChips label="Their dependencies" tokens={behind().direct} onOpen={open} />
          <Show when={behind().further.length > 0}>
            <details>
              <summary class="py-1 text-caption text-muted">
                {plural(behind().further.length, 'more provider')}, needed indirectly
              </summary>
              <TokenChips label="Indirect dependencies" tokens={behind().further} onOpen={open} />
            </details>
          </Show>
        </Card>
      </Show>
    </div>
  )
}
