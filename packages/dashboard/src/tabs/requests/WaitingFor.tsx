import type { RunningRequest } from '@kickscope/kit'
import { Show, type JSX } from 'solid-js'
import { shortenSql } from '../../lib/statement'
import { shortLocation, SourceLink } from '../../ui/SourceLink'

/** The phrases have no tense, so that they also fit a request of a run that has ended. */
function describeWait({ kind, waitsForConnection }: NonNullable<RunningRequest['waitingFor']>): string {
  if (waitsForConnection) return 'Waiting for a database connection to run'
  if (kind === 'connection') return 'Waiting for a connection:'
  if (kind === 'http') return 'Waiting for a response to'
  return kind === 'cache' ? 'Waiting for the cache command' : `Waiting for the ${kind}`
}

export function WaitingFor(props: { request: RunningRequest; withSource?: boolean }): JSX.Element {
  return (
    <Show when={props.request.waitingFor} fallback={props.request.stuck && 'No response has been sent.'}>
      {(span) => (
        <>
          {describeWait(span())} {/* A step whose name is not known is named by its kind. */}
          {span().name !== span().kind && <span class="font-mono">{shortenSql(span().name)}</span>}
          <Show when={props.withSource && span().source}>
            {(source) => (
              <>
                , at <SourceLink source={source()}>{shortLocation(source())}</SourceLink>
              </>
            )}
          </Show>
        </>
      )}
    </Show>
  )
}
