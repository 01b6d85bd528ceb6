import type { TimelineEvent } from '@kickscope/kit'

const MIN_FOLDED = 4

const isRepeat = (event: TimelineEvent, before: TimelineEvent | undefined): boolean =>
  event.kind === 'query' &&
  before?.kind === 'query' &&
  event.name === before.name &&
  [event, before].every(({ error, durationMs }) => !error && durationMs !== undefined)

/** Each event alone, but a statement that succeeds many times in a row as one group. */
export function groupRepeats(events: TimelineEvent[]): TimelineEvent[][] {
  const groups: TimelineEvent[][] = []
  for (const event of events) {
    const last = groups.at(-1)
    if (last && isRepeat(event, last.at(-1))) last.push(event)
    else groups.push([event])
  }
  return groups.flatMap((group) => (group.length < MIN_FOLDED ? group.map((event) => [event]) : [group]))
}

/** From the first one's start to the last end, since they may overlap. */
export function spanOf(group: TimelineEvent[]): TimelineEvent {
  const { kind, name, startMs, source } = group[0]!
  const end = Math.max(...group.map((event) => event.startMs + (event.durationMs ?? 0)))
  return { kind, name, startMs, source, durationMs: end - startMs }
}
