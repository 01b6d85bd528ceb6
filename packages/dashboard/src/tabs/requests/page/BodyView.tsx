import type { Body } from '@kickscope/kit'
import { formatBytes, plural } from '@kickscope/kit/format'
import { createSignal, For, Show, type JSX } from 'solid-js'
import { Snippet } from '../../../ui/Empty'
import { parseJsonTree, type JsonNode } from './json-tree'

/** A node's children are rendered only when it is opened. */
function Fold(props: { name?: string; value: JsonNode; depth: number }): JSX.Element {
  const { name, value, depth } = props
  const label = name !== undefined && <span class="text-accent">{name}: </span>
  if (typeof value === 'string')
    return (
      <div class="pl-4 wrap-anywhere">
        {label}
        {value}
      </div>
    )
  const { isArray, entries } = value
  const [open, setOpen] = createSignal(depth === 0 || (depth === 1 && entries.length <= 5))
  return (
    <details open={open()} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary class="py-0.5">
        {label}
        <span class="text-muted">
          {isArray ? `[${plural(entries.length, 'item')}]` : `{${plural(entries.length, 'field')}}`}
        </span>
      </summary>
      <div class="pl-4">
        <For each={open() ? entries : []}>
          {([key, inner]) => <Fold name={key} value={inner} depth={depth + 1} />}
        </For>
      </div>
    </details>
  )
}

export function BodyView(props: { body: Body | undefined; title?: string; closed?: boolean }): JSX.Element {
  return (
    <Show when={props.body} keyed>
      {(body) => {
        const json =
          body.contentType.includes('json') && !body.truncated ? parseJsonTree(body.text) : undefined
        return (
          <details open={!props.closed}>
            <summary class="py-0.5 font-medium">
              {props.title ?? 'Body'}{' '}
              <span class="font-normal text-muted">
                {[body.contentType.split(';')[0], formatBytes(body.size), body.truncated && 'truncated']
                  .filter(Boolean)
                  .join(' · ')}
              </span>
            </summary>
            <div tabIndex={0} class="mt-2 max-h-[32rem] overflow-y-auto rounded-lg">
              {json === undefined ? (
                <Snippet
                  code={
                    body.text ||
                    (body.truncated ? 'Its content was not kept.' : 'Binary data is not captured.')
                  }
                />
              ) : (
                <div class="code rounded-lg bg-sunken px-3 py-2">
                  <Fold value={json} depth={0} />
                </div>
              )}
            </div>
          </details>
        )
      }}
    </Show>
  )
}
