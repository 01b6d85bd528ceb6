import {
  connect,
  type Capability,
  type ConnectionState,
  type Counters,
  type FailureKind,
  type FleetStatus,
  type HealthResponse,
  type LatencySummary,
  type AppInfo,
  type RouteLatencyMap,
  type StreamFrame,
} from '@kickscope/kit'
import { batch, createEffect, onCleanup } from 'solid-js'
import { createStore, reconcile } from 'solid-js/store'
import { createSession, type Session } from './session'
import type { Slot } from './slot'
import { createSlots, type Slots } from './slots'
import { createStreamTurn } from './stream-turn'
import { extendTimeline } from './timeline'
import { appendSamples } from '../lib/runtime-series'

export interface State {
  connection: ConnectionState
  failure?: { kind: FailureKind; message: string; remedy: string }
  /** The last good refresh, in epoch milliseconds. */
  updatedAt?: number
  meta?: AppInfo
  counters?: Counters
  /** Whose requests `counters` and the latencies are. */
  fleet?: FleetStatus
  health?: HealthResponse
  latency?: LatencySummary
  routeLatency: RouteLatencyMap
}

/** One store and one stream feed every tab. */
export interface DashboardStore extends Slots {
  baseUrl: string
  state: State
  session: Session
  has(capability: Capability): boolean
  /** Whether the app is known to run as several instances. */
  hasSiblings(): boolean
}

export function createDashboardStore(baseUrl: string): DashboardStore {
  const [state, setState] = createStore<State>({ connection: 'connecting', routeLatency: {} })
  const session = createSession(baseUrl)
  const turn = createStreamTurn()
  const has = (capability: Capability): boolean => state.meta?.capabilities.includes(capability) ?? false
  const hasSiblings = (): boolean => has('fleet') || state.meta?.processManager !== undefined
  const slots = createSlots(session.client, has)
  const invalidateAll = (): void => Object.values(slots).forEach((slot: Slot<unknown>) => slot.invalidate())

  function applyFrame(frame: StreamFrame): void {
    setState('updatedAt', Date.now())
    switch (frame.type) {
      case 'instances':
        return slots.instances.put({ instances: frame.instances })
      case 'metrics':
        setState({ fleet: frame.fleet })
        return setState('counters', reconcile<Counters | undefined, Counters | undefined>(frame))
      case 'latency':
        setState('latency', reconcile(frame.latency))
        if (frame.full) return setState('routeLatency', reconcile(frame.routeLatency))
        return Object.entries(frame.routeLatency).forEach(([key, route]) =>
          setState('routeLatency', key, route),
        )
      case 'timeline':
        return slots.timeline.put(extendTimeline(frame.full ? undefined : slots.timeline.data(), frame))
      case 'health':
        return setState('health', reconcile(frame.health))
      case 'meta':
        return setState('meta', reconcile(frame.meta))
      case 'runtime':
        return slots.runtime.amend(({ history, ...rest }) => ({
          ...rest,
          health: frame.health,
          history: appendSamples(history, frame.samples),
        }))
      case 'ws':
        return slots.ws.put(frame.ws)
      case 'queues':
        return slots.queues.put(frame.queues)
      case 'topology':
        return slots.topology.put(frame.topology)
      case 'findings':
        return slots.findings.put({ findings: frame.findings, truncated: frame.truncated })
      case 'requests':
      case 'routes':
      case 'container':
        return slots[frame.type].invalidate()
    }
  }

  createEffect(() => {
    if (turn() === 'hidden') return
    const connection = connect({
      client: session.client(),
      stream: turn() === 'stream',
      onState(next, error) {
        if (error?.kind === 'unauthorized' && session.refused()) return
        const failure = error && { kind: error.kind, message: error.message, remedy: error.remedy }
        setState({ connection: next, failure })
        // Whatever changed while the stream was down was never announced.
        if (next === 'live') invalidateAll()
      },
      onMeta(meta) {
        const moved = hasSiblings() && meta.instance !== state.meta?.instance
        batch(() => {
          setState('meta', reconcile(meta))
          // What another process showed must not stand under this one's name.
          if (moved) for (const slot of [slots.runtime, slots.requests, slots.timeline]) slot.put(undefined)
        })
        session.accepted(hasSiblings() ? meta.instance : undefined)
      },
      onFrame: (frame) => batch(() => applyFrame(frame)),
      onPoll({ health, metrics }) {
        const { requests, serverErrors, clientErrors, routeLatency, latency, ...rest } = metrics
        const counters = {
          requestCount: requests,
          errorCount: serverErrors,
          clientErrorCount: clientErrors,
          ...rest,
        }
        batch(() => {
          applyFrame({ type: 'metrics', ...counters })
          applyFrame({ type: 'latency', full: true, routeLatency, latency })
          applyFrame({ type: 'health', health })
        })
        invalidateAll()
      },
    })
    onCleanup(() => {
      connection.close()
      setState('connection', 'connecting')
    })
  })

  return {
    ...slots,
    baseUrl,
    state,
    session,
    has,
    hasSiblings,
  }
}
