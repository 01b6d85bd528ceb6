import type { EventEmitter } from 'node:events'
import type { JobState, QueueStats } from '@kickscope/kit/protocol'
import { hasMethods } from '../../util/values'

// These shapes hold for BullMQ 5 and 6, and Bull 4.

/** This is an ioredis client. Only a client of a single server has `condition`. */
export interface Client {
  status?: string
  isCluster?: boolean
  condition?: { select?: number } | null
  options?: { host?: string; port?: number; path?: string; db?: number; sentinels?: unknown; name?: string }
}

type Connection = EventEmitter & { _client?: Client }
type Worker = { addr?: string; db?: string }

export interface Job {
  id: string | number
  name: string
  data: unknown
  opts: { attempts?: number }
  attemptsMade: number
  timestamp?: number
  processedOn?: number
  finishedOn?: number
  failedReason?: string
  stacktrace?: string[] | null
  isFailed(): Promise<boolean>
  retry(): Promise<unknown>
}

export interface Queue extends EventEmitter {
  name: string
  getJobCounts(...types: string[]): Promise<Record<string, number>>
  isPaused(): Promise<boolean>
  getJobs(
    types: string[],
    start: number,
    end: number,
    oldestFirst: boolean,
  ): Promise<(Job | null | undefined)[]>
  getJob(id: string): Promise<Job | null | undefined>
}

interface BullMq extends Queue {
  opts?: { prefix?: string }
  /** Version 5 has the connection here. */
  connection?: Connection
  /** Version 6 has the connection here. */
  backend?: { connection?: Connection }
  getWorkers(): Promise<Worker[] | undefined>
}

interface Bull extends Queue {
  keyPrefix: string
  closing?: unknown
  /** This is checked first, because reading `client` opens the connection. */
  clientInitialized?: boolean
  client: Client & { client(command: 'list'): Promise<string> }
  clientName(): string
}

/** A driver hides the differences between the libraries. */
export interface Driver {
  prefix: string
  client(): Client | undefined
  /** Returns the emitter of the connection's errors. */
  emitter(): EventEmitter
  counts(): Promise<Partial<QueueStats>>
  /** Returns the library's job types that make up one of Kickscope's states. */
  typesOf(state: JobState): string[]
  /** Lists the queue's workers in every database of the server. */
  workers(): Promise<Worker[] | undefined>
}

const STATES = ['waiting', 'active', 'completed', 'failed', 'delayed', 'paused']

function bullMqDriver(queue: BullMq): Driver {
  function connection(): Connection | undefined {
    const found = queue.backend?.connection ?? queue.connection
    return found?._client && found
  }
  return {
    prefix: queue.opts?.prefix ?? 'bull',
    client: () => connection()?._client,
    // Version 5 forwards a connection's errors only to a queue that has an `error` listener.
    emitter: () => connection() ?? queue,
    async counts() {
      const counts = await queue.getJobCounts(...STATES, 'prioritized', 'waiting-children')
      const { waiting = 0, prioritized = 0, 'waiting-children': waitingChildren, ...rest } = counts
      return { ...rest, waiting: waiting + prioritized, waitingChildren }
    },
    typesOf: (state) =>
      state === 'waiting'
        ? ['wait', 'prioritized']
        : [state === 'waitingChildren' ? 'waiting-children' : state],
    workers: () => queue.getWorkers(),
  }
}

function bullDriver(queue: Bull): Driver {
  function requireOpen(): void {
    if (queue.closing) throw new Error('the queue is closed')
  }
  return {
    prefix: queue.keyPrefix,
    client: () => (queue.clientInitialized ? queue.client : undefined),
    emitter: () => queue,
    async counts() {
      requireOpen()
      return queue.getJobCounts(...STATES)
    },
    typesOf(state) {
      requireOpen()
      return state === 'waitingChildren' ? [] : [state]
    },
    // Bull's own `getWorkers` also returns the workers of any queue whose name starts with this one's.
    async workers() {
      requireOpen()
      return (await queue.client.client('list'))
        .split('\n')
        .map((line) => new Map(line.split(' ').map((field) => field.split(/=(.*)/) as [string, string])))
        .filter((fields) => fields.get('name') === queue.clientName())
        .map((fields) => ({ addr: fields.get('addr'), db: fields.get('db') }))
    },
  }
}

export const isQueue = (value: unknown): boolean =>
  hasMethods(value, 'getJobCounts', 'isPaused', 'getWorkers', 'on')

export const driverOf = (queue: Queue): Driver =>
  hasMethods(queue, 'process', 'clientName') ? bullDriver(queue as Bull) : bullMqDriver(queue as BullMq)
