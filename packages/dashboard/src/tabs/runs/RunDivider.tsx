import type { Ending, RunInfo } from '@kickscope/kit'
import { describeEnding, isAbnormal } from '@kickscope/kit/endings'
import { formatCount, formatMoment } from '@kickscope/kit/format'
import { For, Show, type JSX } from 'solid-js'
import { hrefTo } from '../../lib/location'

const SHOWN_INTERRUPTED = 3

/** The signal of an ordinary restart is not worth the room. */
const labelOf = (ending: Ending): string =>
  ending.how === 'killed' && !isAbnormal(ending) ? 'stopped' : describeEnding(ending).replace(/^was /, '')

/** This table row stands above the rows of an earlier run. */
export function RunDivider(props: { run: RunInfo; columns: number }): JSX.Element {
  const interrupted = (): NonNullable<RunInfo['interrupted']> => props.run.interrupted ?? []
  return (
    <tr>
      <td colSpan={props.columns} class="truncate bg-sunken py-1.5! text-caption text-muted">
        Earlier run,{' '}
        <Show when={props.run.ending} fallback={props.run.crash ? 'crashed' : 'ended'}>
          {(ending) => <span classList={{ 'text-bad': isAbnormal(ending()) }}>{labelOf(ending())}</span>}
        </Show>{' '}
        at {formatMoment(Date.parse(props.run.endedAt ?? ''))}
        {props.run.crash && (
          <span class="text-bad">
            {' '}
            · {props.run.crash.name}: {props.run.crash.message}
          </span>
        )}
        <Show when={interrupted().length > 0}>
          {' '}
          · last seen running:
          <For each={interrupted().slice(0, SHOWN_INTERRUPTED)}>
            {({ id, method, url }) => (
              <a class="link code ml-2" href={hrefTo('requests', { id })}>
                {method} {url}
              </a>
            )}
          </For>
          {interrupted().length > SHOWN_INTERRUPTED &&
            ` and ${formatCount(interrupted().length - SHOWN_INTERRUPTED)} more`}
        </Show>
      </td>
    </tr>
  )
}

/** Each earlier run that has rows or unfinished requests contributes its own id, for the divider, followed by their keys. */
export const withDividers = <Run extends RunInfo>(runs: Run[], keysOf: (run: Run) => string[]): string[] =>
  runs.flatMap((run) => {
    const keys = keysOf(run)
    return keys.length > 0 || run.interrupted ? [run.id, ...keys] : []
  })
