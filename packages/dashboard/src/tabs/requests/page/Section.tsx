import type { JSX, ParentProps } from 'solid-js'

/** This is one labelled part of a span's details. */
export function Section(props: ParentProps<{ title: string }>): JSX.Element {
  return (
    <div role="group" aria-label={props.title} class="min-w-0">
      <p class="mb-1 text-caption text-muted">{props.title}</p>
      {props.children}
    </div>
  )
}
