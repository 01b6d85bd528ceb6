import type { SourceLocation } from '@kickscope/kit'
import { Show, type JSX, type ParentProps } from 'solid-js'
import { useDashboard } from '../context'

export const shortLocation = ({ file, line }: SourceLocation): string =>
  `${file.split(/[\\/]/).slice(-2).join('/')}:${line}`

/** The link opens the location in the user's editor. Without a location, it is plain text. */
export function SourceLink(props: ParentProps<{ source: SourceLocation | undefined }>): JSX.Element {
  const { editor } = useDashboard()
  return (
    <Show when={props.source} fallback={props.children}>
      {(source) => (
        <a
          href={editor.urlOf(source())}
          title={`Open ${shortLocation(source())} in your editor`}
          class="rounded-sm underline decoration-muted/50 underline-offset-4 hover:text-accent"
        >
          {props.children}
        </a>
      )}
    </Show>
  )
}
