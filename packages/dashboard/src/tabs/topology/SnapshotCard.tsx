import type { IntrospectionSnapshot, Json, SourceError } from '@kickscope/kit'
import { For, Show, type JSX } from 'solid-js'
import { useDashboard } from '../../context'
import { TokenChips } from '../../detail/ProviderParts'
import { formatBytes, formatCount } from '@kickscope/kit/format'
import { Badge } from '../../ui/Badge'
import { Card } from '../../ui/Card'
import { Identifier } from '../../ui/Identifier'
import { Notice } from '../../ui/Empty'

const TONES = { running: 'neutral', up: 'good', down: 'bad' } as const

function asEntries(state: Json | undefined): Record<string, Json> {
  if (state === undefined) return {}
  return typeof state === 'object' && state !== null && !Array.isArray(state) ? state : { state }
}

function Rows<Value>(props: {
  values: Record<string, Value>
  format(value: Value): string
  class: string
}): JSX.Element {
  return (
    <Show when={Object.keys(props.values).length > 0}>
      <dl class="flex flex-col gap-1.5 border-t pt-3">
        <For each={Object.keys(props.values)}>
          {(name) => (
            <div class="flex flex-wrap items-baseline gap-x-4">
              <dt class="min-w-0 text-muted wrap-anywhere">
                <Identifier name={name} />
              </dt>
              <dd class={`ml-auto min-w-0 text-right wrap-anywhere ${props.class}`}>
                {props.format(props.values[name] as Value)}
              </dd>
            </div>
          )}
        </For>
      </dl>
    </Show>
  )
}

export function SnapshotCard(props: {
  snapshot: IntrospectionSnapshot<Json>
  errors: SourceError[]
}): JSX.Element {
  const { store, location } = useDashboard()
  const status = (): keyof typeof TONES | undefined => store.state.health?.adapters[props.snapshot.name]
  const aside = (
    <>
      <span class="text-caption text-muted">
        {[props.snapshot.version, props.snapshot.memoryBytes && formatBytes(props.snapshot.memoryBytes)]
          .filter(Boolean)
          .join(' · ')}
      </span>
      <Show when={status()}>{(known) => <Badge tone={TONES[known()]}>{known()}</Badge>}</Show>
    </>
  )
  return (
    <Card title={props.snapshot.name} aside={aside} nested>
      <For each={props.errors}>{(error) => <Notice tone="bad">{error.message}</Notice>}</For>
      <Rows values={props.snapshot.metrics ?? {}} format={formatCount} class="font-medium tabular-nums" />
      <Rows
        values={asEntries(props.snapshot.state)}
        format={(value) => (typeof value === 'string' ? value : JSON.stringify(value))}
        class="code"
      />
      <For
        each={
          [
            ['provides', 'Provides'],
            ['requires', 'Requires'],
          ] as const
        }
      >
        {([side, label]) => (
          <Show when={props.snapshot.tokens?.[side].length}>
            <TokenChips
              label={label}
              tokens={props.snapshot.tokens?.[side] ?? []}
              onOpen={(detail) => location.update({ detail })}
            />
          </Show>
        )}
      </For>
    </Card>
  )
}
