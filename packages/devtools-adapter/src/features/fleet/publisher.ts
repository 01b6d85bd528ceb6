import { randomBytes } from 'node:crypto'
import { createRouteStats } from '../../stats/route-stats'
import type { Sketch } from '../../stats/sketch'
import type { Totals } from '../../stats/totals'
import { pushBounded } from '../../util/bounded'
import { MAX_MEMBERS, PUBLISH, TALLIES_PER_WRITE } from './scripts'
import { OVERALL, subtract, toTally, type Tally } from './tally'

const MAX_UNANSWERED = 16

/** The requests or operations of this instance. */
export type OwnTraffic = Totals & { timeline?: { overallSketch(): Sketch } }

export type RunScript = (script: string, args: string[]) => Promise<string[]>

export interface Publisher {
  /** Sends the report, and every route that has changed since Redis last acknowledged it. */
  publish(report: object): Promise<void>
  /** Hands its last commands to the client before it returns, so they go out ahead of a `quit()`. */
  leave(): Promise<unknown>
}

/** Tallies as JSON, by route key. */
type Tallies = Map<string, string>

/** This instance under one name in Redis. It takes a new one when it finds the old one retired. */
interface Member {
  id: string
  seq: number
  acknowledged: number
  /** The request count up to which Redis has everything. */
  sentCount: number
  /** What the retired totals hold of this instance. */
  baseline: Tallies
  unanswered: { seq: number; tallies: Tallies }[]
}

const createMember = (baseline: Tallies): Member => ({
  id: randomBytes(9).toString('hex'),
  seq: 0,
  acknowledged: 0,
  sentCount: 0,
  baseline,
  unanswered: [],
})

export function createPublisher(traffic: OwnTraffic, run: RunScript): Publisher {
  const stored: Tallies = new Map()
  let member = createMember(new Map())

  const noteStored = (tallies: Tallies): void => tallies.forEach((text, key) => stored.set(key, text))

  function changedKeys(): string[][] {
    const keys: string[] = []
    for (const [key, { changedAt }] of traffic.routes()) if (changedAt > member.sentCount) keys.push(key)
    if (keys.length > 0 && traffic.timeline) keys.push(OVERALL)
    const batches = [keys.splice(0, TALLIES_PER_WRITE)]
    while (keys.length > 0) batches.push(keys.splice(0, TALLIES_PER_WRITE))
    return batches
  }

  /** Resolves to whether Redis now has all that this member has sent it. */
  async function send(keys: string[], report: string): Promise<boolean> {
    const sender = member
    const seq = ++sender.seq
    const startedAt = Date.parse(traffic.counters().startedAt)
    const args = [sender.id, seq, sender.acknowledged, startedAt, report].map(String)
    const tallies: Tallies = new Map()
    for (const key of keys) {
      const route = traffic.routes().get(key) ?? {
        ...createRouteStats(),
        sketch: traffic.timeline!.overallSketch(),
      }
      if (route.sketch.count === 0) continue
      const tally = toTally(route)
      const text = JSON.stringify(tally)
      const earlier = sender.baseline.get(key)
      tallies.set(key, text)
      args.push(key, earlier ? JSON.stringify(subtract(tally, JSON.parse(earlier) as Tally)) : text)
    }

    pushBounded(sender.unanswered, { seq, tallies }, MAX_UNANSWERED)
    const [outcome, foldedSeq] = await run(PUBLISH, args)
    if (outcome === 'crowded') throw new Error(`the fleet already has ${MAX_MEMBERS} instances`)
    if (sender !== member) return false
    if (outcome === 'retired') {
      for (const sent of sender.unanswered) if (sent.seq <= Number(foldedSeq)) noteStored(sent.tallies)
      member = createMember(new Map(stored))
      return false
    }
    noteStored(tallies)
    sender.unanswered = sender.unanswered.filter((sent) => sent.seq > seq)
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
