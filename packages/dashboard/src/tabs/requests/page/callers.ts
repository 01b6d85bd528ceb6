import type { SourceLocation, TimelineEvent } from '@kickscope/kit'
import { withoutValues } from './span-tree'

const lineKey = ({ file, line }: SourceLocation): string => `${file}:${line}`

/** Events that an earlier release stored have only their innermost frame. */
export const callersOf = ({ callers, source }: TimelineEvent): SourceLocation[] =>
  callers ?? (source ? [source] : [])

/**
 * A line through which several different calls pass is a generic helper, and says nothing about any of them.
 * The returned function finds an event's innermost caller that is not such a line.
 */
export function callSiteFinder(
  events: readonly TimelineEvent[],
): (event: TimelineEvent) => SourceLocation | undefined {
  const callsByLine = new Map<string, Set<string>>()
  for (const { callers = [], name } of events) {
    for (const key of callers.map(lineKey)) {
      callsByLine.set(key, (callsByLine.get(key) ?? new Set<string>()).add(withoutValues(name)))
    }
  }
  return ({ callers, source }) =>
    callers?.find((caller) => callsByLine.get(lineKey(caller))?.size === 1) ?? source
}
