import { errorMonitor, EventEmitter } from 'node:events'
import type { QueueStats, Source } from '@kickscope/kit/protocol'
import { JOBS, QUEUE_LOCATION, type OwnSource, type QueueLocation } from '../../contracts/source'
import { attempt, singleFlight } from '../../util/async'
import { disposeAll, type Dispose } from '../../util/dispose'
import { messageOf } from '../../util/values'
import { wrongArgument } from '../wrong-argument'
import { driverOf, isQueue, type Client, type Driver, type Queue } from './driver'
import { sleep } from '../../util/timers'
import { isWorker, watchJobs } from './jobs'
import { jobsOf } from './listing'

export { isQueue }

/** This is shorter than the source registry's timeout, so that one stuck queue does not hide the others. */
export const QUEUE_TIMEOUT_MS = 1200
const CONNECTION_POLL_MS = 50
const OFFLINE = new Set<unknown>(['connecting', 'connect', 'close', 'reconnecting'])

/** A cluster client can work without its status ever getting past `connect`. */
const isOffline = ({ status, isCluster }: Client = {}): boolean =>
  OFFLINE.has(status) && !(isCluster && status === 'connect')

/** The location is read from the options, so that it stays the same while Redis is down. */
function locationOf({ prefix, client }: Driver): QueueLocation {
  const { host, port, path, db, sentinels, name } = client()?.options ?? {}
  return { prefix, db: String(db ?? 0), server: sentinels ? name : (path ?? (host && `${host}:${port}`)) }
}

async function readQueue(queue: Queue, driver: Driver): Promise<Partial<QueueStats>> {
  // This goes first, since it rejects a closed queue.
  const counting = driver.counts()
  const [counts, isPaused, workers] = await Promise.all([
    counting,
    counting.then(() => queue.isPaused()),
    // Managed servers may forbid CLIENT LIST; BullMQ then rejects, or invents one client with no address.
    driver.workers().catch(() => undefined),
  ])
  const areWorkersKnown = workers?.every(({ addr }) => addr)
  // CLIENT LIST covers the whole server, where another database may have a queue of this name.
  const database = driver.client()?.condition?.select
  const inDatabase = workers?.filter(
    ({ db }) => database === undefined || !db || Number(db) === Number(database),
  )
  return { ...counts, isPaused, workers: areWorkersKnown ? inDatabase?.length : undefined }
}

function createReader(queue: Queue): { read(): Promise<QueueStats>; observe(): Dispose } {
  const driver = driverOf(queue)
  let lastError: string | undefined
  const onError = (error: unknown): void => {
    lastError = messageOf(error)
  }
  const onReady = (): void => (lastError = undefined)
  /** A command that waits for a connection would make the app's `queue.close()` wait behind it. */
  async function whenOnline(): Promise<void> {
    for (let waited = 0; isOffline(driver.client()); waited += CONNECTION_POLL_MS) {
      if (lastError || waited >= QUEUE_TIMEOUT_MS) throw new Error('not connected')
      await sleep(CONNECTION_POLL_MS)
    }
  }

  // Commands to a Redis that hangs pile up in the client, so only one read is ever pending.
  const readOnce = singleFlight(async () => {
    await whenOnline()
    return readQueue(queue, driver)
  })
  const jobs = jobsOf(queue, driver, whenOnline)

  return {
    observe() {
      const emitter = driver.emitter()
      // Unlike an `error` listener, this does not mark errors as handled. Bull's own `on` does not accept a
      // symbol.
      EventEmitter.prototype.on.call(emitter, errorMonitor, onError).on('ready', onReady)
      return () => emitter.off(errorMonitor, onError).off('ready', onReady)
    },
    async read() {
      const outcome = await attempt(readOnce, QUEUE_TIMEOUT_MS)
      const identity = { name: queue.name, [QUEUE_LOCATION]: locationOf(driver), [JOBS]: jobs }
      if (!outcome.ok) return { ...identity, error: `Redis cannot be read: ${lastError ?? outcome.message}` }
      lastError = undefined
      return { ...identity, ...outcome.value }
    },
  }
}

export function bullmqSource(given: readonly object[]): Source {
  const invalid = Array.isArray(given) ? given.filter((each) => !isQueue(each) && !isWorker(each)) : [given]
  if (invalid.length > 0)
    throw wrongArgument('bullmqSource', 'an array of Queue objects, and of Workers', invalid[0])
  const queues = given.filter(isQueue) as Queue[]
  const readers = queues.map(createReader)
  const source: OwnSource = {
    name: 'bullmq',
    observe: (_disableOnError, tracer) =>
      disposeAll(
        ...readers.map(({ observe }) => observe()),
        ...(tracer ? given.map((each) => watchJobs(each, tracer)) : []),
      ),
    introspect: () => ({
      protocolVersion: 1,
      name: 'bullmq',
      kind: 'adapter',
      state: { queues: [...new Set((given as Queue[]).map(({ name }) => name))] },
    }),
    // Workers alone cannot give the stats of queues.
    ...((queues.length > 0 || given.length === 0) && {
      queueStats: () => Promise.all(readers.map(({ read }) => read())),
    }),
  }
  return source
}
