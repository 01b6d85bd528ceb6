import { connect, type Capability, type StreamFrame } from '@kickscope/kit'
import { batch, createEffect, onCleanup } from 'solid-js'
import { createStore, reconcile } from 'solid-js/store'
import { createSession, type Session } from './session'
import { handleFrame, type AnyData, type Data } from './data'
import { createSlot, type Slot } from './slot'
import { STATE_FRAMES, type State } from './state'
import { createStreamTurn } from './stream-turn'

/** One store and one stream feed every tab. */
export interface DashboardStore {
  baseUrl: string
  state: State
  session: Session
  slot<T>(data: Data<T>): Slot<T>
  has(capability: Capability): boolean
  /** Whether the app is known to run as several instances. */
  hasSiblings(): boolean
}

export function createDashboardStore(baseUrl: string, allData: AnyData[]): DashboardStore {
  const [state, setState] = createStore<State>({ connection: 'connecting', routeLatency: {} })
  const session = createSession(baseUrl)
  const turn = createStreamTurn()
  const has = (capability: Capability): boolean => state.meta?.capabilities.includes(capability) ?? false
  const hasSiblings = (): boolean => has('fleet') || state.meta?.processManager !== undefined
  const slots = new Map(
    allData.map((data) => [
      data,
      createSlot(
        () => data.load(session.client(), has),
        data.key,
        data.draft && (() => data.draft!(session.client())),
      ),
    ]),
  )
  const invalidateAll = (): void => slots.forEach((slot) => slot.invalidate())

  function applyFrame(frame: StreamFrame): void {
    setState('updatedAt', Date.now())
    handleFrame(STATE_FRAMES, setState, frame)
    for (const [{ frames = {} }, slot] of slots) handleFrame(frames, slot as never, frame)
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
          if (moved) for (const [{ ofOneProcess }, slot] of slots) if (ofOneProcess) slot.put(undefined)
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
    slot: <T>(data: Data<T>) => slots.get(data) as Slot<T>,
    baseUrl,
    state,
    session,
    has,
    hasSiblings,
  }
}
