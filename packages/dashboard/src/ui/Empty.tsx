import CircleAlert from 'lucide-solid/icons/circle-exclamation-point'
import { Show, type JSX, type ParentProps } from 'solid-js'
import { TEXT_TONES } from './Badge'

export function Snippet(props: { code: string }): JSX.Element {
  return (
    <pre class="code max-w-full rounded-lg bg-sunken px-3 py-2 text-left whitespace-pre-wrap wrap-anywhere">
      {props.code}
    </pre>
  )
}

/** This replaces a view that has nothing to show. `code` is an example that would fill it. */
export function Empty(props: ParentProps<{ title: string; code?: string }>): JSX.Element {
  return (
    <div class="card flex flex-col items-center gap-3 px-4 py-16 text-center">
      <h2 class="text-title font-semibold">{props.title}</h2>
      <p class="max-w-lg text-muted">{props.children}</p>
      <Show when={props.code}>{(code) => <Snippet code={code()} />}</Show>
    </div>
  )
}

export function Notice(props: ParentProps<{ tone?: 'info' | 'warn' | 'bad' }>): JSX.Element {
  return (
    <div class={`flex gap-2.5 rounded-lg bg-current/10 px-3 py-2 ${TEXT_TONES[props.tone ?? 'warn']}`}>
      <CircleAlert size={16} class="mt-0.5 shrink-0" />
      <p class="min-w-0 text-ink wrap-anywhere">{props.children}</p>
    </div>
  )
}
