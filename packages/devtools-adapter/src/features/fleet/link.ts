import type { Fleet } from '../../contracts/settings'
import type { TotalsReading } from '../../stats/totals'
import type { Log } from '../../contracts/log'
import { attempt } from '../../util/async'
import type { Dispose } from '../../util/dispose'
import { createPublisher, type OwnTraffic, type RunScript } from './publisher'
import { createReader, type Merged } from './reader'
import { partsOf } from './redis'
import type { Redactor } from '../../redaction/redactor'
import { clock, timers } from '../../util/timers'

const PUBLISH_MS = 1000
/** How long a caller waits for Redis before it gets this instance's own figures. */
const PATIENCE_MS = 1000
/** Some clients never settle a command that was under way when the connection broke. */
const ABANDON_MS = 15_000

export type FleetReading = TotalsReading & Partial<Pick<Merged, 'epoch'>> & Pick<Merged, 'reports'>

/** This instance's part in one of a fleet's tables. It has at most one command in the client's queue. */
export interface FleetLink {
  /** Publishes first, so that no answer counts a request that the next one could lack. Never rejects. */
  read(): Promise<FleetReading>
  /** The latest reading, with no wait. */
  latest(): FleetReading
  start(): Dispose
}

interface LinkOptions {
  fleet: Fleet
  appName(): string
  keyOf(name: string): string
  traffic: OwnTraffic
  /** `undefined` while this instance has nothing for the table, and stays out of it. */
  report(): object | undefined
  onBeat?(): void
  redactor: Redactor
  log: Log
}

export function createFleetLink({
  fleet,
  appName,
  keyOf,
  traffic,
  report,
  onBeat,
  redactor,
  log,
}: LinkOptions): FleetLink {
  const { redis, name } = partsOf(fleet)
  let running = false
  let joined = false
  /** When the command that is under way was sent. */
  let sentAt: number | undefined
  let queue: Promise<unknown> = Promise.resolve()
  let queued = 0
  let nextRead: Promise<Merged> | undefined
  let latest = alone('it has not been asked yet')

  function alone(cause: string): FleetReading {
    return { totals: traffic, reports: [], fleet: { merged: false, error: `Redis cannot be used: ${cause}` } }
  }

  const run: RunScript = async (script, args) => {
    sentAt = clock()
    const outcome = await attempt(() => redis.run(script, keyOf(name ?? appName()), args), ABANDON_MS)
    sentAt = undefined
    if (!outcome.ok) throw new Error(outcome.message)
    return outcome.value
  }
  const publisher = createPublisher(traffic, run)
  const readMerged = createReader(run)

  function inTurn<T>(task: () => Promise<T>): Promise<T> {
    queued++
    const result = queue.then(task).finally(() => queued--)
    queue = result.catch(() => {})
    return result
  }

  async function publish(): Promise<void> {
    if (!running) throw new Error('Kickscope has been shut down')
    const own = report()
    if (!own) return
    redis.requireReady()
    joined = true
    await publisher.publish(own)
  }

  /** Callers share a read that has not begun, but not one that has: its figures may be older than theirs. */
  function queueRead(): Promise<Merged> {
    redis.requireReady()
    if (sentAt !== undefined && clock() - sentAt > PATIENCE_MS)
      throw new Error(`no answer within ${PATIENCE_MS / 1000} s`)
    return (nextRead ??= inTurn(async () => {
      nextRead = undefined
      await publish()
      return readMerged(joined)
    }))
  }

  function start(): Dispose {
    let failures = 0

    async function beat(): Promise<void> {
      onBeat?.()
      if (queued > 0) return
      try {
        await inTurn(publish)
        failures = 0
      } catch (error) {
        // The first beats may come before the client has connected.
        if (running && ++failures === 5) log.failure('The fleet cannot use Redis, and keeps trying', error)
      }
    }

    running = true
    const beats = [timers.after(0, beat), timers.every(PUBLISH_MS, beat)]
    return () => {
      running = false
      beats.forEach(timers.cancel)
      if (joined || report()) void attempt(() => (redis.requireReady(), publisher.leave()), ABANDON_MS)
    }
  }

  return {
    start,
    latest: () => latest,
    async read() {
      const outcome = await attempt(queueRead, PATIENCE_MS)
      return (latest = outcome.ok
        ? { ...outcome.value, fleet: { merged: true, instances: outcome.value.reports.length } }
        : alone(redactor.message(outcome.message)))
    },
  }
}
