import type { RequestSummary } from '@kickscope/kit/protocol'
import { CALLED_AT, REPEATS, type CallSite, type Event, type Sinks, type Trace } from '../../contracts/tap'
import type { Redactor } from '../../redaction/redactor'
import { addValue, binOf, createSketch, type Sketch } from '../../stats/sketch'
import { clock } from '../../util/timers'
import { finite, toThreeDecimals } from '../../util/values'
import { createStatementReader, type Statement } from '../../redaction/statement'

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
  /** The table's count of runs at its latest. */
  usedAt: number
  /** Since it was last put into the history. */
  hasChanged: boolean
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

function describe(event: Event, statement: Statement, params: unknown): void {
  event.name = statement.text()
  event.params = statement.params(params)
}

export function createQueryTable(redactor: Redactor): QueryTable {
  const groups = new Map<string, Group>()
  // Apart from the events, since a timeline holds only so many.
  const tallies = new WeakMap<Trace, Tally>()
  const read = createStatementReader(redactor)
  let [ids, runs] = [0, 0]

  function dropLongestUnused(): void {
    let [oldest, usedAt] = ['', Infinity]
    groups.forEach((group, key) => {
      if (group.usedAt < usedAt) [oldest, usedAt] = [key, group.usedAt]
    })
    groups.delete(oldest)
  }

  function addGroup({ shape, key }: Statement): Group {
    if (groups.size >= MAX_GROUPS) dropLongestUnused()
    const group: Group = {
      id: ++ids,
      statement: shape(),
      count: 0,
      errors: 0,
      usedAt: 0,
      hasChanged: true,
      sketch: createSketch(),
      site: undefined,
      routes: new Map(),
    }
    groups.set(key(), group)
    return group
  }

  function count(
    statement: Statement,
    { durationMs, error, [CALLED_AT]: site }: Event,
    trace: Trace | undefined,
  ): void {
    const group = groups.get(statement.key()) ?? addGroup(statement)
    group.usedAt = ++runs
    group.hasChanged = true
    const ms = durationMs ?? 0
    group.count++
    if (durationMs !== undefined) addValue(group.sketch, ms, binOf(group.sketch, ms))
    group.errors += Number(error !== undefined)
    // A site may be filled a moment after its query has ended.
    if (!group.site?.length) group.site = site
    if (!trace) return
    let tally = tallies.get(trace)
    if (!tally) tallies.set(trace, (tally = { count: 0, ms: 0, uses: new Map() }))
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
      const event: Event = {
        kind: 'query',
        name: '',
        startMs: 0,
        params: undefined,
        durationMs: undefined,
        waitMs: undefined,
        rows: undefined,
        error: undefined,
      }
      event[CALLED_AT] = query.site
      trace?.add(event, began)
      const isKept = trace?.events.at(-1) === event
      const asked = read(query.statement)
      if (isKept) describe(event, asked, query.params)

      return ({ error, rows, statement, params, waitMs: lateWaitMs = 0 }) => {
        if (event.durationMs !== undefined) return
        const isLate = trace?.ended
        // A timeline that has ended stays as it was.
        const done: Event = isLate ? { ...event } : event
        const sent = statement ? read(statement) : asked
        if (statement && isKept && !isLate) describe(event, sent, params)
        const waitMs = query.waitMs ?? (lateWaitMs || undefined)
        done.startMs = toThreeDecimals(event.startMs + lateWaitMs)
        if (query.tookMs !== null)
          done.durationMs = toThreeDecimals(query.tookMs ?? clock() - began - lateWaitMs)
        done.waitMs = waitMs && toThreeDecimals(waitMs)
        done.rows = finite(rows)
        if (error !== undefined) done.error = redactor.message(error)
        count(sent, done, isLate ? undefined : trace)
      }
    },

    note(trace, key, events) {
      for (const event of events)
        if (event.kind === 'query' && event[REPEATS]) count(read(event.name), event, trace)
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
        most.maxMs = Math.max(known?.maxMs ?? 0, use.maxMs)
        routes.set(key, most)
      }
      return {
        queryCount,
        queryMs: toThreeDecimals(ms),
        queryIds: [...uses.keys()].slice(0, MAX_IDS).map(({ id }) => id),
      }
    },
  }
}
