import type { RequestSummary } from '@kickscope/kit'
import { hasFailed } from '@kickscope/kit/format'
import type { JSX } from 'solid-js'
import { Badge } from '../../ui/Badge'

export function StatusBadge(props: { entry: RequestSummary }): JSX.Element {
  const { kind, status } = props.entry
  const failed = hasFailed(props.entry)
  return (
    <Badge tone={failed ? 'bad' : status >= 400 ? 'warn' : 'good'} class="tabular-nums">
      {kind ? (failed ? 'failed' : 'ok') : status}
    </Badge>
  )
}
