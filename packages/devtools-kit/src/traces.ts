// This file joins the requests and jobs of several processes into one trace.
import type { ActivityStore } from './activity-store'
import type { TraceActivity, TraceResponse } from './wire/processes'
import type { RequestSummary } from './wire/requests'

const MAX_ACTIVITIES = 200

export interface ProcessStore {
  process: string
  store: Pick<ActivityStore, 'list' | 'find'>
}

type Member = RequestSummary & ProcessStore
type Link = Pick<TraceActivity, 'parentId' | 'parentSpanId'>

/** A queue may use an id again, so a job belongs to the last activity that added one before it ran. */
function linkJobs(all: Member[]): Map<Member, Link> {
  const producers = new Map<string, Link>()
  const links = new Map<Member, Link>()
  for (const each of all) {
    const link = each.jobId && producers.get(each.jobId)
    if (link) links.set(each, link)
    for (const { jobId, spanId } of each.addedJobs ?? [])
      producers.set(jobId, { parentId: each.id, parentSpanId: spanId })
  }
  return links
}

/** A job is never told its producer's trace, so it has an id of its own. This adds the ids that jobs lead to. */
function relatedTraceIds(
  traceId: string,
  all: Member[],
  jobLinks: Map<Member, Link>,
): Set<string | undefined> {
  const traceIdOf = new Map(all.map(({ id, traceId: own }) => [id as string | undefined, own]))
  const pairs = [...jobLinks].map(([job, { parentId }]) => [job.traceId, traceIdOf.get(parentId)])
  const related = new Set<string | undefined>([traceId])
  for (const id of related) {
    if (related.size >= MAX_ACTIVITIES) break
    for (const pair of pairs) if (pair.includes(id)) for (const each of pair) if (each) related.add(each)
  }
  return related
}

/** Maps the parent id that each outgoing call has sent to that call. */
async function linkCalls(members: Member[]): Promise<Map<string | undefined, Link>> {
  const links = new Map<string | undefined, Link>()
  for (const { id, store } of members) {
    for (const event of (await store.find(id))?.timeline ?? []) {
      const sent = event.requestHeaders?.traceparent?.split('-')[2]
      if (sent) links.set(sent, { parentId: id, parentSpanId: event.id })
    }
  }
  return links
}

/** Clocks of whole milliseconds may put a child ahead of its parent, so the start time alone is not enough. */
function parentsFirst(activities: TraceActivity[]): TraceActivity[] {
  const ordered = new Set<TraceActivity>()
  const byId = new Map(activities.map((each) => [each.id as string | undefined, each]))
  function add(activity: TraceActivity | undefined, depth = 0): void {
    if (!activity || ordered.has(activity) || depth > activities.length) return
    add(byId.get(activity.parentId), depth + 1)
    ordered.add(activity)
  }
  for (const activity of activities) add(activity)
  return [...ordered]
}

export async function readTrace(traceId: string, processes: ProcessStore[]): Promise<TraceResponse> {
  const lists = processes.map(async (each) =>
    (await each.store.list(undefined)).map((summary) => ({ ...summary, ...each })),
  )
  const all = (await Promise.all(lists))
    .flat()
    .sort(
      (a, b) => a.startedAt.localeCompare(b.startedAt) || Number(Boolean(a.jobId)) - Number(Boolean(b.jobId)),
    )
  const jobLinks = linkJobs(all)
  const traceIds = relatedTraceIds(traceId, all, jobLinks)
  const members = all.filter((each) => traceIds.has(each.traceId)).slice(0, MAX_ACTIVITIES)
  const callLinks = await linkCalls(members.some(({ traceParent }) => traceParent) ? members : [])

  const activities = members.map((member): TraceActivity => {
    const { process, id, kind, route, routeKey, startedAt, durationMs, status, error, traceParent } = member
    const link = jobLinks.get(member) ?? callLinks.get(traceParent)
    return {
      process,
      id,
      name: kind ? route : routeKey,
      startedAt,
      durationMs,
      failed: status >= 500 || (error !== undefined && status < 400) || undefined,
      ...link,
      isParentMissing: (traceParent !== undefined && !link) || undefined,
    }
  })
  const missing = members.flatMap(({ id, addedJobs = [] }) =>
    addedJobs
      .filter(
        ({ jobId }) => !members.some((job) => job.jobId === jobId && jobLinks.get(job)?.parentId === id),
      )
      .map(({ name, spanId }) => ({ name, parentId: id, parentSpanId: spanId })),
  )
  return { activities: parentsFirst(activities), missing }
}
