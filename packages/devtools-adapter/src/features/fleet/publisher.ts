import { randomBytes } from 'node:crypto'
import { createRouteStats } from '../../stats/route-stats'
import type { Sketch } from '../../stats/sketch'
import type { Totals } from '../../stats/totals'
import { pushBounded } from '../../util/bounded'
import { MAX_MEMBERS, PUBLISH, ROUTES_PER_WRITE } from './scripts'
import { OVERALL, subtract, serializeStats, type SerializedStats } from './serialized-stats'

const MAX_UNACKNOWLEDGED = 16

/** These are the request or operation stats of this instance. */
export type OwnTraffic = Totals & { timeline?: { overallSketch(): Sketch } }

export type RunScript = (script: string, args: string[]) => Promise<string[]>

export interface Publisher {
  /** Sends the report, and every route that has changed since Redis last acknowledged it. */
  publish(report: object): Promise<void>
  /**
   * Leaves the fleet. Its last commands reach the client synchronously, so they are sent before a `quit()`.
   */
  leave(): Promise<unknown>
}

/** Maps a route key to its serialised stats. */
type StatsByKey = Map<string, string>

/**
 * A member is this instance's identity in Redis. The instance takes a new one if the old one has been
 * retired.
 */
interface Member {
  id: string
  seq: number
  acknowledged: number
  /** Redis has all the stats up to this request count. */
  sentCount: number
  /**
   * These stats of this instance are already in the retired totals, so they are subtracted from what it
   * sends.
   */
  baseline: StatsByKey
  unacknowledged: { seq: number; sentStats: StatsByKey }[]
}

const createMember = (baseline: StatsByKey): Member => ({
  id: randomBytes(9).toString('hex'),
  seq: 0,
  acknowledged: 0,
  sentCount: 0,
  baseline,
  unacknowledged: [],
})

export function createPublisher(traffic: OwnTraffic, run: RunScript): Publisher {
  const stored: StatsByKey = new Map()
  let member = createMember(new Map())

  const markStored = (sentStats: StatsByKey): void => sentStats.forEach((text, key) => stored.set(key, text))

  function changedKeys(): string[][] {
    const keys: string[] = []
    for (const [key, { changedAtCount }] of traffic.routes())
      if (changedAtCount > member.sentCount) keys.push(key)
    if (keys.length > 0 && traffic.timeline) keys.push(OVERALL)
    const batches = [keys.splice(0, ROUTES_PER_WRITE)]
    while (keys.length > 0) batches.push(keys.splice(0, ROUTES_PER_WRITE))
    return batches
  }

  /** Sends one batch, and resolves to whether Redis now has everything that this member has sent. */
  async function send(keys: string[], report: string): Promise<boolean> {
    const sender = member
    const seq = ++sender.seq
    const startedAt = Date.parse(traffic.counters().startedAt)
    const args = [sender.id, seq, sender.acknowledged, startedAt, report].map(String)
    const sentStats: StatsByKey = new Map()
    for (const key of keys) {
      const route = traffic.routes().get(key) ?? {
        ...createRouteStats(),
        sketch: traffic.timeline!.overallSketch(),
      }
      if (route.sketch.count === 0) continue
      const stats = serializeStats(route)
      const text = JSON.stringify(stats)
      const baselineText = sender.baseline.get(key)
      sentStats.set(key, text)
      args.push(
        key,
        baselineText ? JSON.stringify(subtract(stats, JSON.parse(baselineText) as SerializedStats)) : text,
      )
    }

    pushBounded(sender.unacknowledged, { seq, sentStats }, MAX_UNACKNOWLEDGED)
    const [outcome, foldedSeq] = await run(PUBLISH, args)
    if (outcome === 'crowded') throw new Error(`the fleet already has ${MAX_MEMBERS} instances`)
    if (sender !== member) return false
    if (outcome === 'retired') {
      for (const sent of sender.unacknowledged) if (sent.seq <= Number(foldedSeq)) markStored(sent.sentStats)
      member = createMember(new Map(stored))
      return false
    }
    markStored(sentStats)
    sender.unacknowledged = sender.unacknowledged.filter((sent) => sent.seq > seq)
    sender.acknowledged = seq
    if (outcome === 'lost') sender.sentCount = 0
    return outcome === 'ok'
  }

  async function sendChanges(report: string): Promise<boolean> {
    const { requestCount } = traffic.counters()
    for (const keys of changedKeys()) if (!(await send(keys, report))) return false
    member.sentCount = requestCount
    return true
  }

  return {
    async publish(report) {
      const text = JSON.stringify(report)
      if (!(await sendChanges(text)) && !(await sendChanges(text))) throw new Error('it keeps losing data')
    },
    leave: () => Promise.all(changedKeys().map((keys) => send(keys, ''))),
  }
}
