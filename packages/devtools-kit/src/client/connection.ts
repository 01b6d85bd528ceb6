import type { AppInfo } from '../wire/endpoints'
import type { StreamFrame } from '../wire/frames'
import type { HealthResponse, MetricsResponse } from '../wire/traffic'
import type { Client } from './client'
import { ClientError } from './failure'

export type ConnectionState = 'connecting' | 'live' | 'polling' | 'disconnected'

export interface ConnectionOptions {
  client: Client
  /** `failure` is given when the state is `disconnected`. */
  onState?(state: ConnectionState, failure?: ClientError): void
  /** This is called after each handshake. The app may have restarted since the previous one. */
  onMeta?(meta: AppInfo): void
  onFrame?(frame: StreamFrame): void
  onPoll?(data: { health: HealthResponse; metrics: MetricsResponse }): void
  /** With `false`, the client only polls and holds no connection open. Default: true. */
  stream?: boolean
  /** Sets the time between polls, and the longest wait before the stream is retried. Default: 5000. */
  pollIntervalMs?: number
  /** Sets the longest wait between attempts while the app is unreachable. Default: `pollIntervalMs`. */
  reconnectMs?: number
  /**
   * A running app sends a frame every second, so a stream that is silent this long has dropped. Default:
   * 8000.
   */
  silenceMs?: number
}

export interface Connection {
  readonly state: ConnectionState
  close(): void
}

const FIRST_RETRY_MS = 500
/** A stream that has sent nothing after this long may be held back by a proxy, so polling starts beside it. */
const FIRST_FRAME_MS = 2000

/** Connects a client to the stream. It polls while the stream is down, and reconnects when it can. */
export function connect(options: ConnectionOptions): Connection {
  const {
    client,
    stream = true,
    pollIntervalMs = 5000,
    reconnectMs = pollIntervalMs,
    silenceMs = 8000,
  } = options
  let state: ConnectionState = 'connecting'
  let failure: ClientError | undefined
  let closed = false
  let retries = 0
  /** KickJS DevTools streams fewer frames, and none while idle, so it is polled as well. */
  let sparseStream = false
  let closeStream: (() => void) | undefined
  /** Identifies the latest poll, so that a late response to an earlier one is ignored. */
  let currentPoll: symbol | undefined
  const timers: Partial<Record<'retry' | 'poll' | 'silence' | 'firstFrame', ReturnType<typeof setTimeout>>> =
    {}

  function after(name: keyof typeof timers, ms: number, run: () => void): void {
    clearTimeout(timers[name])
    if (!closed) timers[name] = setTimeout(run, ms)
  }

  function setState(next: ConnectionState, cause?: ClientError): void {
    if (closed || (next === state && cause?.message === failure?.message)) return
    state = next
    failure = cause
    options.onState?.(next, cause)
  }

  function fail(error: unknown): void {
    stopPolling()
    setState(
      'disconnected',
      error instanceof ClientError ? error : new ClientError('unreachable', String(error)),
    )
  }

  function stopPolling(): void {
    currentPoll = undefined
    clearTimeout(timers.poll)
  }

  function poll(): void {
    const run = Symbol()
    currentPoll = run
    Promise.all([client.get('/health'), client.get('/metrics')]).then(
      ([health, metrics]) => {
        if (currentPoll !== run) return
        after('poll', pollIntervalMs, poll)
        if (state !== 'live' || !closeStream) setState('polling')
        if (!closed) options.onPoll?.({ health, metrics })
      },
      (error: unknown) => {
        if (currentPoll !== run) return
        fail(error)
        // With a sparse stream, this is the only sign that the app has gone silent.
        closeStream?.()
        closeStream = undefined
        retryLater()
      },
    )
  }

  function retryLater(): void {
    const longestWait = failure?.kind === 'unreachable' ? reconnectMs : pollIntervalMs
    after('retry', Math.min(FIRST_RETRY_MS * 1.5 ** retries++, longestWait), tryConnect)
  }

  function onDrop(): void {
    closeStream?.()
    closeStream = undefined
    clearTimeout(timers.silence)
    clearTimeout(timers.firstFrame)
    if (!currentPoll || state === 'live') poll()
    retryLater()
  }

  function onFrame(frame: StreamFrame): void {
    clearTimeout(timers.firstFrame)
    retries = 0
    if (sparseStream) {
      clearTimeout(timers.silence)
      if (!currentPoll) poll()
    } else {
      stopPolling()
      after('silence', silenceMs, onDrop)
    }
    setState('live')
    if (!closed) options.onFrame?.(frame)
  }

  function tryConnect(): void {
    client.handshake().then(
      (meta) => {
        if (closed) return
        sparseStream = meta.pid === undefined
        if (stream) {
          closeStream?.()
          closeStream = client.stream({ onFrame, onDrop })
          after('firstFrame', FIRST_FRAME_MS, () => currentPoll ?? poll())
          after('silence', silenceMs, onDrop)
        } else poll()
        options.onMeta?.(meta)
      },
      (error: unknown) => {
        fail(error)
        retryLater()
      },
    )
  }

  tryConnect()

  return {
    get state() {
      return state
    },
    close() {
      closed = true
      stopPolling()
      closeStream?.()
      Object.values(timers).forEach(clearTimeout)
    },
  }
}
