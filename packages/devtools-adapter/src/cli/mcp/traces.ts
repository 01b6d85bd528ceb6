// These rows follow a request into the project's other processes.
import type { RequestDetails, TraceActivity } from '@kickscope/kit'
import type { Project } from '../project'
import { errorRows, timelineRows } from './rows'
import type { Subject } from './subject'

const MAX_TIMELINES = 10

/** Returns the rest of a request's trace: each request or job, followed by its errors, queries and calls. */
export async function traceRows(
  subject: Subject,
  { place }: Project,
  { id, traceId }: Pick<RequestDetails, 'id' | 'traceId'>,
): Promise<object[]> {
  const trace = traceId === undefined ? undefined : await subject.trace(traceId).catch(() => undefined)
  if (!trace) return []

  async function rowsOf(activity: TraceActivity, index: number): Promise<object[]> {
    const { process, name, durationMs, failed, parentId } = activity
    const details = index < MAX_TIMELINES && (await subject.request(activity.id).catch(() => undefined))
    const inner = details
      ? [
          ...('runningMs' in details ? [] : errorRows(place, details)),
          ...timelineRows(place, details.timeline),
        ]
      : []
    return [
      { inTrace: name, process, requestId: activity.id, causedBy: parentId, ms: durationMs, failed },
      ...inner.map((row) => ({ ...row, requestId: activity.id })),
    ]
  }

  const others = await Promise.all(trace.activities.filter((each) => each.id !== id).map(rowsOf))
  return [
    ...others.flat(),
    ...trace.missing.map(({ name, parentId }) => ({ missingJob: name, causedBy: parentId })),
  ]
}
