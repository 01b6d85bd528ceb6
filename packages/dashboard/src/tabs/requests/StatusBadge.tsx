import type { RequestSummary, RunningRequest } from '@kickscope/kit'
import { hasFailed } from '@kickscope/kit/format'
import type { JSX } from 'solid-js'
import { Badge } from '../../ui/Badge'

export function StatusBadge(props: { entry: RequestSummary }): JSX.Element {
  const failed = (): boolean => hasFailed(props.entry)
  return (
    <Badge tone={failed() ? 'bad' : props.entry.status >= 400 ? 'warn' : 'good'} class="tabular-nums">
      {props.entry.kind ? (failed() ? 'failed' : 'ok') : props.entry.status}
    </Badge>
  )
}

function stateOf({ interrupted, stuck, streaming, uploading }: RunningRequest): string {
  if (interrupted) return 'last seen running'
  if (stuck) return 'stuck'
  if (streaming) return 'streaming'
  return uploading ? 'uploading' : 'running'
}

export function RunningBadge(props: { request: RunningRequest }): JSX.Element {
  return (
    <Badge tone={props.request.stuck || props.request.interrupted ? 'bad' : 'info'} class="shrink-0">
      {!props.request.interrupted && (
        <span class="size-1.5 rounded-full bg-current motion-safe:animate-pulse" />
      )}
      {stateOf(props.request)}
    </Badge>
  )
}
