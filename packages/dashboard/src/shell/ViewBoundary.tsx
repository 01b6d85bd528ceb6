import { createEffect, ErrorBoundary, on, type JSX, type ParentProps } from 'solid-js'
import { useDashboard } from '../context'
import { Empty } from '../ui/Empty'

function Failed(props: { error: unknown; retry(): void }): JSX.Element {
  const { store, location } = useDashboard()
  console.error(props.error)
  createEffect(
    on([() => location.hrefWith({}), () => store.state.meta?.instance], props.retry, { defer: true }),
  )
  return (
    <Empty title="This view failed" code={String(props.error)}>
      The other tabs still work.{' '}
      <button class="link underline" onClick={() => props.retry()}>
        Try again
      </button>
    </Empty>
  )
}

/** A view that throws shows the error in its own place. It is tried again on navigation or a restart. */
export function ViewBoundary(props: ParentProps): JSX.Element {
  return (
    <ErrorBoundary fallback={(error, retry) => <Failed error={error} retry={retry} />}>
      {props.children}
    </ErrorBoundary>
  )
}
