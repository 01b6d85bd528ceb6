import { stat } from 'node:fs/promises'
import type { RunInfo, SourceLocation } from '@kickscope/kit'
import { errorTitle, plural } from '@kickscope/kit/format'
import type { AppState } from './session'

/** A mark shows an error on the line that threw it. */
export interface Mark {
  source: SourceLocation
  message: string
  /** This is when the process that threw it started, in epoch milliseconds. */
  since: number
}

/** VS Code shows these lines in the hover of the marked line. */
const describeLocals = (locals: Record<string, string> = {}): string =>
  Object.entries(locals)
    .map(([name, preview]) => `\n${name} = ${preview}`)
    .join('')

export const marksOf = ({ errorGroups, info }: AppState): Mark[] =>
  errorGroups.flatMap(({ source, ...group }) =>
    source && info?.startedAt
      ? {
          source,
          message: `${errorTitle(group)}: ${group.message} (${plural(group.count, 'time')}, last in ${group.routeKey})${describeLocals(group.locals)}`,
          since: Date.parse(info.startedAt),
        }
      : [],
  )

export const marksOfCrashes = (runs: RunInfo[]): Mark[] =>
  [...new Map(runs.map((run) => [run.id, run])).values()].flatMap(({ crash, startedAt }) =>
    crash?.source
      ? {
          source: crash.source,
          message: `The app crashed here: ${crash.name}: ${crash.message}${crash.routeKey ? ` (in ${crash.routeKey})` : ''}`,
          since: Date.parse(startedAt),
        }
      : [],
  )

/** Returns the marks whose file has not changed since the process started. */
export async function withoutStaleMarks(marks: Mark[], isEdited: (file: string) => boolean): Promise<Mark[]> {
  const files = await Promise.all(marks.map(({ source }) => stat(source.file).catch(() => undefined)))
  return marks.filter(
    ({ source, since }, index) => (files[index]?.mtimeMs ?? Infinity) <= since && !isEdited(source.file),
  )
}
