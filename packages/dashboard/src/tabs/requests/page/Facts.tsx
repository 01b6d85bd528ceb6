import { Index, type JSX } from 'solid-js'

/** This lists names beside their values, and leaves out those that have none. */
export function Facts(props: { facts: Record<string, string | undefined> }): JSX.Element {
  return (
    <dl class="grid grid-cols-[auto_1fr] gap-x-4 gap-y-0.5">
      <Index each={Object.entries(props.facts).filter(([, value]) => value)}>
        {(fact) => (
          <>
            <dt class="text-muted">{fact()[0]}</dt>
            <dd class="tabular-nums wrap-anywhere">{fact()[1]}</dd>
          </>
        )}
      </Index>
    </dl>
  )
}
