import type { SourceLocation, TimelineEvent } from '@kickscope/kit'
import { withoutValues } from './span-tree'

const lineKey = ({ file, line }: SourceLocation): string => `${file}:${line}`

/** Events that an earlier release stored have only their innermost frame. */
export const callersOf = ({ callers, source }: TimelineEvent): SourceLocation[] =>
  callers ?? (source ? [source] : [])

/**
 * A line through which several different calls pass is a generic helper, and says nothing about any of them.
 * The returned function finds the innermost of an event's callers that the fewest other calls share.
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
  const sharing = (caller: SourceLocation): number => callsByLine.get(lineKey(caller))?.size ?? 0
  return (event) => callersOf(event).toSorted((a, b) => sharing(a) - sharing(b))[0]
}
