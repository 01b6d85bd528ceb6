import { connect, type Capability, type StreamFrame } from '@kickscope/kit'
import { batch, createEffect, onCleanup } from 'solid-js'
import { createStore, reconcile } from 'solid-js/store'
import { createSession, type Session } from './session'
import { handleFrame, type AnyResourceDefinition, type Resource, type ResourceDefinition } from './definition'
import { createResource } from './resource'
import { STATE_FRAMES, type State } from './state'
import { createStreamMode } from './stream-mode'

/** One store and one stream feed every tab. */
export interface DashboardStore {
  baseUrl: string
  state: State
  session: Session
  resource<T>(data: ResourceDefinition<T>): Resource<T>
  has(capability: Capability): boolean
  /** This is true when the app is known to run as several instances. */
  hasSeveralInstances(): boolean
}

export function createDashboardStore(baseUrl: string, allData: AnyResourceDefinition[]): DashboardStore {
  const [state, setState] = createStore<State>({ connection: 'connecting', routeLatency: {} })
  const session = createSession(baseUrl)
  const mode = createStreamMode()
  const has = (capability: Capability): boolean => state.meta?.capabilities.includes(capability) ?? false
  const hasSeveralInstances = (): boolean => has('fleet') || state.meta?.processManager !== undefined
  const resources = new Map(
    allData.map((data) => [data, createResource(data as ResourceDefinition<unknown>, session.client, has)]),
  )
  const invalidateAll = (): void => resources.forEach((resource) => resource.invalidate())

  function applyFrame(frame: StreamFrame): void {
    setState('updatedAt', Date.now())
    handleFrame(STATE_FRAMES, setState, frame)
    for (const [{ frames = {} }, resource] of resources) handleFrame(frames, resource as never, frame)
  }

  createEffect(() => {
    if (mode() === 'hidden') return
    const connection = connect({
      client: session.client(),
      stream: mode() === 'stream',
      onState(next, error) {
        if (error?.kind === 'unauthorized' && session.tryNextToken()) return
        const failure = error && { kind: error.kind, message: error.message, remedy: error.remedy }
        setState({ connection: next, failure })
        // Changes that happened while the stream was down were never announced.
        if (next === 'live') invalidateAll()
      },
      onMeta(meta) {
        const moved = hasSeveralInstances() && meta.instance !== state.meta?.instance
        batch(() => {
          setState('meta', reconcile(meta))
          if (moved)
            for (const [{ perInstance }, resource] of resources) if (perInstance) resource.set(undefined)
        })
        session.onAccepted(hasSeveralInstances() ? meta.instance : undefined)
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
    resource: <T>(data: ResourceDefinition<T>) => resources.get(data) as Resource<T>,
    baseUrl,
    state,
    session,
    has,
    hasSeveralInstances,
  }
}
