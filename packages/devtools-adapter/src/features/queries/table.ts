import type { RequestSummary } from '@kickscope/kit/protocol'
import { CALLED_AT, REPEATS, type CallSite, type Event, type Sinks, type Trace } from '../../contracts/tap'
import type { Redactor } from '../../redaction/redactor'
import { addValue, binOf, createSketch, type Sketch } from '../../stats/sketch'
import { clock } from '../../util/timers'
import { finite, toThreeDecimals } from '../../util/values'
import { createStatementReader } from './statement'

/** Each takes up to 4 kB of text and a sketch. */
const MAX_GROUPS = 500
const MAX_ROUTES = 20
const MAX_IDS = 100

const NO_QUERIES = { queryCount: 0, queryMs: 0, queryIds: [] }

/** The most that one route has made of a statement. */
interface Use {
  /** In one request. */
  repeats: number
  maxMs: number
  site: CallSite | undefined
}

export interface Group {
  id: number
  statement: string
  /** The sketch lacks those whose time is not known. */
  count: number
  errors: number
  /** Since it was last put into the history. */
  hasChanged?: boolean
  sketch: Sketch
  site: CallSite | undefined
  routes: Map<string, Use>
}

interface Tally {
  count: number
  ms: number
  uses: Map<Group, Use>
}

export interface QueryTable {
  groups: ReadonlyMap<string, Group>
  runs(): number
  isTruncated(): boolean
  begin: Sinks['query']
  /** Puts an ended timeline's queries under its route. */
  note(
    trace: Trace,
    key: string,
    events: Event[],
  ): Pick<RequestSummary, 'queryCount' | 'queryMs' | 'queryIds'>
}

export function createQueryTable(redactor: Redactor): QueryTable {
  const groups = new Map<string, Group>()
  // Apart from the events, since a timeline holds only so many.
  const tallies = new WeakMap<Trace, Tally>()
  const read = createStatementReader(redactor)
  let [ids, runs] = [0, 0]

  function groupOf(statement: string): Group {
    const { shape, key: keyOf } = read(statement)
    const key = keyOf()
    const group = groups.get(key) ?? {
      id: ++ids,
      statement: shape(),
      count: 0,
      errors: 0,
      sketch: createSketch(),
      site: undefined,
      routes: new Map(),
    }
    // Setting it anew keeps the map in order of last use.
    groups.delete(key)
    groups.set(key, group)
    if (groups.size > MAX_GROUPS) groups.delete(groups.keys().next().value as string)
    return group
  }

  function count(
    statement: string,
    { durationMs, error, [CALLED_AT]: site }: Event,
    trace: Trace | undefined,
  ): void {
    const group = groupOf(statement)
    runs++
    group.hasChanged = true
    const ms = durationMs ?? 0
    group.count++
    if (durationMs !== undefined) addValue(group.sketch, ms, binOf(group.sketch, ms))
    group.errors += Number(error !== undefined)
    // A site may be filled a moment after its query has ended.
    if (!group.site?.length) group.site = site
    if (!trace) return
    const tally = tallies.get(trace) ?? { count: 0, ms: 0, uses: new Map<Group, Use>() }
    tallies.set(trace, tally)
    tally.count++
    tally.ms += ms
    const use = tally.uses.get(group)
    if (use || tally.uses.size < MAX_GROUPS)
      tally.uses.set(group, {
        repeats: (use?.repeats ?? 0) + 1,
        maxMs: Math.max(use?.maxMs ?? 0, ms),
        site: use?.site?.length ? use.site : site,
      })
  }

  return {
    groups,
    runs: () => runs,
    isTruncated: () => ids > groups.size,

    begin(query, trace) {
      const began = clock() - (query.tookMs ?? 0)
      const event: Event = { kind: 'query', name: '', startMs: 0, [CALLED_AT]: query.site }
      trace?.add(event, began)
      const isKept = trace?.events.at(-1) === event
      function describe(statement: string, params: unknown): void {
        if (isKept)
          Object.assign(event, {
            name: read(statement).text(),
            params: read(statement).params(params),
          })
      }
      describe(query.statement, query.params)

      return ({ error, rows, statement, params, waitMs: lateWaitMs = 0 }) => {
        if (event.durationMs !== undefined) return
        const isLate = trace?.ended
        // A timeline that has ended stays as it was.
        const done: Event = isLate ? { ...event } : event
        if (statement && !isLate) describe(statement, params)
        const waitMs = query.waitMs ?? (lateWaitMs || undefined)
        Object.assign(done, {
          startMs: toThreeDecimals(event.startMs + lateWaitMs),
          durationMs:
            query.tookMs === null ? undefined : toThreeDecimals(query.tookMs ?? clock() - began - lateWaitMs),
          waitMs: waitMs && toThreeDecimals(waitMs),
          rows: finite(rows),
          error: error === undefined ? undefined : redactor.message(error),
        })
        count(statement ?? query.statement, done, isLate ? undefined : trace)
      }
    },

    note(trace, key, events) {
      for (const event of events)
        if (event.kind === 'query' && event[REPEATS]) count(event.name, event, trace)
      const tally = tallies.get(trace)
      if (!tally) return NO_QUERIES
      tallies.delete(trace)
      const { count: queryCount, ms, uses } = tally
      for (const [group, use] of uses) {
        const { routes } = group
        group.hasChanged = true
        const known = routes.get(key)
        if (!known && routes.size >= MAX_ROUTES) continue
        const most = known && known.repeats >= use.repeats ? known : use
        routes.set(key, { ...most, maxMs: Math.max(known?.maxMs ?? 0, use.maxMs) })
      }
      return {
        queryCount,
        queryMs: toThreeDecimals(ms),
        queryIds: [...uses.keys()].slice(0, MAX_IDS).map(({ id }) => id),
      }
    },
  }
}
