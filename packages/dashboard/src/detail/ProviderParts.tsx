import type { PostConstructStatus, Registration } from '@kickscope/kit'
import { For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../context'
import { formatCount, formatMoment, formatMs } from '@kickscope/kit/format'
import { groupOf, type KindGroup } from '@kickscope/kit/kinds'
import { Badge, type Tone } from '../ui/Badge'
import { Stat } from '../ui/Card'
import { containerData } from '../tabs/container/data'

const KIND_TONES: Record<KindGroup, Tone> = {
  controller: 'accent',
  resolver: 'accent',
  processor: 'good',
  service: 'info',
  repository: 'warn',
  other: 'neutral',
}

const HOOK_TONES: Record<PostConstructStatus, Tone> = {
  completed: 'good',
  pending: 'warn',
  failed: 'bad',
  skipped: 'neutral',
}

export function KindBadge(props: { kind: string }): JSX.Element {
  return <Badge tone={KIND_TONES[groupOf(props.kind)]}>{props.kind}</Badge>
}

export function StatusBadge(props: {
  provider: Pick<Registration, 'instantiated' | 'postConstructStatus'>
}): JSX.Element {
  return (
    <Show when={props.provider.postConstructStatus !== 'failed'} fallback={<Badge tone="bad">failed</Badge>}>
      <Badge tone={props.provider.instantiated ? 'good' : 'neutral'} class="whitespace-nowrap">
        {props.provider.instantiated ? 'instantiated' : 'not yet built'}
      </Badge>
    </Show>
  )
}

/** A token that the container does not list has no details, so its chip is not a button. */
export function TokenChips(props: {
  label: string
  tokens: readonly string[]
  onOpen(token: string): void
}): JSX.Element {
  const container = useDashboard().store.resource(containerData)
  const isListed = (token: string): boolean =>
    container.data()?.registrations.some((r) => r.token === token) ?? false
  const chip = 'code max-w-full rounded-md border px-2 py-0.5 text-left wrap-anywhere'
  return (
    <div role="group" aria-label={props.label}>
      <p class="mb-1.5 text-caption text-muted">{props.label}</p>
      <div class="flex flex-wrap gap-1.5">
        <For each={props.tokens} fallback={<span class="text-muted">None</span>}>
          {(token) => (
            <Show
              when={isListed(token)}
              fallback={
                <span class={`${chip} border-dashed text-muted`}>
                  {token} <span class="font-sans text-caption">not listed</span>
                </span>
              }
            >
              <button
                class={`${chip} bg-surface hover:border-accent hover:text-accent`}
                onClick={() => props.onOpen(token)}
              >
                {token}
              </button>
            </Show>
          )}
        </For>
      </div>
    </div>
  )
}

export function ResolveStats(props: { provider: Registration }): JSX.Element {
  return (
    <dl class="flex flex-wrap gap-x-7 gap-y-3">
      <Stat metric="resolveCount" small>
        {formatCount(props.provider.resolveCount)}
      </Stat>
      <Stat metric="firstResolved" small>
        {formatMoment(props.provider.firstResolvedAt)}
      </Stat>
      <Stat metric="lastResolved" small>
        {formatMoment(props.provider.lastResolvedAt)}
      </Stat>
      <Stat metric="resolveDuration" small>
        {formatMs(props.provider.resolveDurationMs)}
      </Stat>
      <Show when={props.provider.postConstructStatus}>
        {(status) => (
          <Stat metric="postConstruct" small>
            <Badge tone={HOOK_TONES[status()]}>{status()}</Badge>
          </Stat>
        )}
      </Show>
      <Show when={props.provider.postConstructMs !== undefined}>
        <Stat metric="postConstructMs" small>
          {formatMs(props.provider.postConstructMs)}
        </Stat>
      </Show>
    </dl>
  )
}
