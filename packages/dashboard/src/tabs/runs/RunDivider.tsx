import type { RunInfo } from '@kickscope/kit'
import { formatMoment } from '@kickscope/kit/format'
import type { JSX } from 'solid-js'

/** This table row stands above the rows of an earlier run. */
export function RunDivider(props: { run: RunInfo; columns: number }): JSX.Element {
  return (
    <tr>
      <td colSpan={props.columns} class="truncate bg-sunken py-1.5! text-caption text-muted">
        Earlier run, {props.run.crash ? 'crashed' : 'ended'} at{' '}
        {formatMoment(Date.parse(props.run.endedAt ?? ''))}
        {props.run.crash && (
          <span class="text-bad">
            {' '}
            · {props.run.crash.name}: {props.run.crash.message}
          </span>
        )}
      </td>
    </tr>
  )
}

/** Each earlier run that has rows contributes its own id, for the divider, followed by their keys. */
export const withDividers = <Run extends RunInfo>(runs: Run[], keysOf: (run: Run) => string[]): string[] =>
  runs.flatMap((run) => {
    const keys = keysOf(run)
    return keys.length > 0 ? [run.id, ...keys] : []
  })
