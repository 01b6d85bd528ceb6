import type { SourceLocation } from '@kickscope/kit'
import { Show, type JSX, type ParentProps } from 'solid-js'

export const shortLocation = ({ file, line }: SourceLocation): string =>
  `${file.split(/[\\/]/).slice(-2).join('/')}:${line}`

function editorUrl({ file, line, column }: SourceLocation): string {
  const path = file
    .split(/[\\/]/)
    .filter(Boolean)
    .map((part) => encodeURIComponent(part).replace('%3A', ':'))
  return `vscode://file/${path.join('/')}:${line}:${column}`
}

/** Opens the line in VS Code. Without a location it is plain text. */
export function SourceLink(props: ParentProps<{ source: SourceLocation | undefined }>): JSX.Element {
  return (
    <Show when={props.source} fallback={props.children}>
      {(source) => (
        <a
          href={editorUrl(source())}
          title={`Open ${shortLocation(source())} in VS Code`}
          class="rounded-sm underline decoration-muted/50 underline-offset-4 hover:text-accent"
        >
          {props.children}
        </a>
      )}
    </Show>
  )
}
