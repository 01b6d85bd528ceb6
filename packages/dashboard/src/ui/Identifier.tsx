import type { JSX } from 'solid-js'

/** A long name may wrap between its camelCase words, so that it does not have to break inside one. */
export function Identifier(props: { name: string }): JSX.Element {
  return <>{props.name.split(/(?<=[a-z/])(?=[A-Z])/).map((part) => [part, <wbr />])}</>
}
