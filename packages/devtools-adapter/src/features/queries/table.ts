import { isFailure } from '../../core/activity'
import type { EndedActivity, Span, Timeline } from '../../core/model'
import { timelineOf } from '../../core/spans'
import type { Statement } from '../../redaction/statement'
import type { CallSite } from '../../reflection/call-site'
import { addValue, binOf, createSketch, type Sketch } from '../../stats/sketch'
import { epochNow } from '../../util/timers'
import { toThreeDecimals } from '../../util/values'

/** Each group takes up to 4 kB of text and a sketch. */
const MAX_GROUPS = 500
const MAX_ROUTES = 20
const MAX_IDS = 100
const MIN_REPEATS = 10
const SLOW_MS = 100

const NO_QUERIES = { queryCount: 0, queryMs: 0, queryIds: [] }

/** This describes how one request has used a statement. */
export interface Usage {
  /** This is when the request ended, in epoch milliseconds. */
  at: number
  /** This counts the executions within one request. */
  repeats: number
  maxMs: number
  slowestSite: CallSite | undefined
  /** These are the callers of the 1st, 2nd, 4th, 8th… execution, since not all of them need come from the loop. */
  sites: CallSite[]
}

/** These are two of a route's requests that have repeated a statement, or in which it was slow. */
export interface Fault {
  worst: Usage
  latest: Usage
}

/** A group holds all executions of one statement, whatever its values. */
export interface Group {
  id: number
  statement: string
  /** The count includes executions whose time is unknown, which the sketch lacks. */
  count: number
  errors: number
  /** This is the table's count of executions when the group was last used. */
  usedAt: number
  /** The group has changed since it was last written to the history. */
  hasChanged: boolean
  sketch: Sketch
  site: CallSite | undefined
  routes: Map<string, { repeated?: Fault; slow?: Fault }>
}

export interface QueryTable {
  groups: ReadonlyMap<string, Group>
  executions(): number
  isTruncated(): boolean
  /** Returns when a route that has a fault last succeeded, in epoch milliseconds, or else 0. */
  succeededAt(key: string): number
  /** Counts a span that has ended, if it is a query. */
  addSpan(span: Span): void
  /** Puts the queries of an activity that has ended under its key, and sets the activity's `queries`. */
  addActivity(activity: EndedActivity): void
}

/** A request that was refused or has failed may never have reached its queries. */
const hasSucceeded = (activity: EndedActivity): boolean =>
  (activity.status ?? 0) < 300 && !isFailure(activity)

const withUsage = (known: Fault | undefined, usage: Usage, measure: 'repeats' | 'maxMs'): Fault => ({
  worst: known && known.worst[measure] >= usage[measure] ? known.worst : usage,
  latest: usage,
})

export function createQueryTable(): QueryTable {
  const groups = new Map<string, Group>()
  /** Only the routes that have had a fault are in here, and the bound on route keys applies. */
  const successes = new Map<string, number>()
  // These are counted apart from the spans, since a long timeline leaves some of those out.
  const totalsByTimeline = new WeakMap<Timeline, { count: number; ms: number; usages: Map<Group, Usage> }>()
  let lastId = 0
  let executions = 0

  function dropLeastRecentlyUsed(): void {
    let oldest = { key: '', usedAt: Infinity }
    groups.forEach(({ usedAt }, key) => {
      if (usedAt < oldest.usedAt) oldest = { key, usedAt }
    })
    groups.delete(oldest.key)
  }

  function addGroup(statement: Statement): Group {
    if (groups.size >= MAX_GROUPS) dropLeastRecentlyUsed()
    const group: Group = {
      id: ++lastId,
      statement: statement.shape(),
      count: 0,
      errors: 0,
      usedAt: 0,
      hasChanged: true,
      sketch: createSketch(),
      site: undefined,
      routes: new Map(),
    }
    groups.set(statement.key(), group)
    return group
  }

  function addToTimeline(timeline: Timeline, group: Group, ms: number, site: CallSite | undefined): void {
    const totals = totalsByTimeline.get(timeline) ?? { count: 0, ms: 0, usages: new Map<Group, Usage>() }
    if (totals.count++ === 0) totalsByTimeline.set(timeline, totals)
    totals.ms += ms
    const usage = totals.usages.get(group) ?? {
      at: 0,
      repeats: 0,
      maxMs: 0,
      slowestSite: site,
      sites: site ? [site] : [],
    }
    if (usage.repeats === 0 && totals.usages.size >= MAX_GROUPS) return
    if (usage.repeats === 0) totals.usages.set(group, usage)
    usage.repeats++
    if (site && usage.repeats >= 1 << usage.sites.length) usage.sites.push(site)
    if (ms <= usage.maxMs) return
    usage.maxMs = ms
    usage.slowestSite = site
  }

  function addToRoute(group: Group, key: string, usage: Usage): void {
    const known = group.routes.get(key)
    if (!known && group.routes.size >= MAX_ROUTES) return
    const faults = known ?? {}
    if (!known) group.routes.set(key, faults)
    if (usage.repeats < MIN_REPEATS && usage.maxMs < SLOW_MS) return
    usage.at = epochNow()
    if (!successes.has(key)) successes.set(key, 0)
    if (usage.repeats >= MIN_REPEATS) faults.repeated = withUsage(faults.repeated, usage, 'repeats')
    if (usage.maxMs >= SLOW_MS) faults.slow = withUsage(faults.slow, usage, 'maxMs')
  }

  return {
    groups,
    succeededAt: (key) => successes.get(key) ?? 0,
    executions: () => executions,
    isTruncated: () => lastId > groups.size,

    addSpan(span) {
      const { fields, callers } = span
      const { statement } = fields
      if (!statement) return
      // The statement holds its raw text, which may be megabytes long.
      fields.statement = undefined
      // The time of a query that never got a connection says nothing about its statement.
      const ms = fields.waitsForConnection ? undefined : span.durationMs && toThreeDecimals(span.durationMs)
      const group = groups.get(statement.key()) ?? addGroup(statement)
      group.usedAt = ++executions
      group.hasChanged = true
      group.count++
      if (ms !== undefined) addValue(group.sketch, ms, binOf(group.sketch, ms))
      if (fields.error !== undefined) group.errors++
      // The callers may be filled a moment after their query has ended.
      if (!group.site?.length) group.site = callers
      const timeline = timelineOf(span)
      if (timeline) addToTimeline(timeline, group, ms ?? 0, callers)
    },

    addActivity(activity) {
      const timeline = activity.timeline!
      const totals = totalsByTimeline.get(timeline)
      // A count that may be short is left out, so that no comparison is made with it.
      if (!timeline.isInterrupted) activity.queries = NO_QUERIES
      // This time is read first, so that it is never later than that of a fault of the same request.
      if (successes.has(activity.key) && !timeline.isInterrupted && hasSucceeded(activity))
        successes.set(activity.key, epochNow())
      if (!totals) return
      totalsByTimeline.delete(timeline)
      const queryIds: number[] = []
      totals.usages.forEach((usage, group) => {
        group.hasChanged = true
        addToRoute(group, activity.key, usage)
        queryIds.push(group.id)
      })
      if (timeline.isInterrupted) return
      activity.queries = {
        queryCount: totals.count,
        queryMs: toThreeDecimals(totals.ms),
        queryIds: queryIds.slice(0, MAX_IDS),
      }
    },
  }
}
