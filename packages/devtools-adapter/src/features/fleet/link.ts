import type { Fleet } from '../../contracts/settings'
import type { TotalsReading } from '../../stats/totals'
import type { Log } from '../../util/log'
import { attempt } from '../../util/async'
import type { Dispose } from '../../util/dispose'
import { createPublisher, type OwnTraffic, type RunScript } from './publisher'
import { createReader, type Merged } from './reader'
import { partsOf } from './redis'
import type { Redactor } from '../../redaction/redactor'
import { clock, timers } from '../../util/timers'

const PUBLISH_MS = 1000
/** A caller waits this long for Redis, and then gets this instance's own stats. */
const READ_TIMEOUT_MS = 1000
/** Some clients never settle a command that was pending when the connection broke. */
const COMMAND_TIMEOUT_MS = 15_000

export type FleetReading = TotalsReading & Partial<Pick<Merged, 'epoch'>> & Pick<Merged, 'reports'>

/** Connects this instance to one of the fleet's tables. It has at most one command in the client's queue. */
export interface FleetLink {
  /**
   * Publishes and then reads, so that a later read from another instance cannot count fewer requests. It
   * never rejects.
   */
  read(): Promise<FleetReading>
  /** Returns the latest reading without waiting. */
  latest(): FleetReading
  start(): Dispose
}

interface LinkOptions {
  fleet: Fleet
  appName(): string
  keyOf(name: string): string
  traffic: OwnTraffic
  /** Returns undefined while this instance has nothing for the table; it then does not join. */
  report(): object | undefined
  onHeartbeat?(): void
  redactor: Redactor
  log: Log
}

export function createFleetLink({
  fleet,
  appName,
  keyOf,
  traffic,
  report,
  onHeartbeat,
  redactor,
  log,
}: LinkOptions): FleetLink {
  const { redis, name } = partsOf(fleet)
  let running = false
  let joined = false
  /** This is when the pending command was sent. */
  let sentAt: number | undefined
  let queue: Promise<unknown> = Promise.resolve()
  let queued = 0
  let nextRead: Promise<Merged> | undefined
  let latest = localReading('it has not been asked yet')

  function localReading(cause: string): FleetReading {
    return { totals: traffic, reports: [], fleet: { merged: false, error: `Redis cannot be used: ${cause}` } }
  }

  const run: RunScript = async (script, args) => {
    sentAt = clock()
    const outcome = await attempt(() => redis.run(script, keyOf(name ?? appName()), args), COMMAND_TIMEOUT_MS)
    sentAt = undefined
    if (!outcome.ok) throw new Error(outcome.message)
    return outcome.value
  }
  const publisher = createPublisher(traffic, run)
  const readMerged = createReader(run)

  function enqueue<T>(task: () => Promise<T>): Promise<T> {
    queued++
    const result = queue.then(task).finally(() => queued--)
    queue = result.catch(() => {})
    return result
  }

  async function publish(): Promise<void> {
    if (!running) throw new Error('Kickscope has been shut down')
    const ownReport = report()
    if (!ownReport) return
    redis.requireReady()
    joined = true
    await publisher.publish(ownReport)
  }

  /**
   * Callers share a read that is still queued. One that has started may miss requests that they have already
   * seen.
   */
  function queueRead(): Promise<Merged> {
    redis.requireReady()
    if (sentAt !== undefined && clock() - sentAt > READ_TIMEOUT_MS)
      throw new Error(`no answer within ${READ_TIMEOUT_MS / 1000} s`)
    return (nextRead ??= enqueue(async () => {
      nextRead = undefined
      await publish()
      return readMerged(joined)
    }))
  }

  function leave(): Promise<unknown> {
    redis.requireReady()
    return publisher.leave()
  }

  function start(): Dispose {
    let failures = 0

    async function heartbeat(): Promise<void> {
      onHeartbeat?.()
      if (queued > 0) return
      try {
        await enqueue(publish)
        failures = 0
      } catch (error) {
        // The first heartbeats may come before the client has connected.
        if (running && ++failures === 5) log.failure('The fleet cannot use Redis, and keeps trying', error)
      }
    }

    running = true
    const heartbeats = [timers.after(0, heartbeat), timers.every(PUBLISH_MS, heartbeat)]
    return () => {
      running = false
      heartbeats.forEach(timers.cancel)
      if (joined || report()) attempt(leave, COMMAND_TIMEOUT_MS)
    }
  }

  return {
    start,
    latest: () => latest,
    async read() {
      const outcome = await attempt(queueRead, READ_TIMEOUT_MS)
      latest = outcome.ok
        ? { ...outcome.value, fleet: { merged: true, instances: outcome.value.reports.length } }
        : localReading(redactor.message(outcome.message))
      return latest
    },
  }
}
