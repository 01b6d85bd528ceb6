import {
  connect,
  type AppInfo,
  type Capability,
  type ConnectionOptions,
  type StreamFrame,
} from '@kickscope/kit'
import { batch, createEffect, createMemo, getOwner, onCleanup, runWithOwner } from 'solid-js'
import { createStore, reconcile } from 'solid-js/store'
import { createAction, type AsyncAction } from './action'
import { handleFrame, type AnyResourceDefinition, type Resource, type ResourceDefinition } from './definition'
import { createResource, type Backend, type ManagedResource } from './resource'
import { createSession, type Session } from './session'
import { STATE_FRAMES, type State } from './state'
import { createStreamMode } from './stream-mode'

/** A running app sends a frame every second. */
const FROZEN_AFTER_MS = 2500
/** While the page polls, it asks this often whether the app still answers. */
const HEARTBEAT_MS = 1000
/** A developer who has just fixed a crash should not wait long for the page to notice. */
const RECONNECT_MS = 1000

/** One store and one stream feed every tab. */
export interface DashboardStore {
  baseUrl: string
  state: State
  session: Session
  /** This returns the resource that all views share for a definition in `TABS`. */
  resource<T>(definition: ResourceDefinition<T>): Resource<T>
  /** This makes a resource that lives as long as the calling view, for a request that has parameters. */
  viewResource<T>(definition: ResourceDefinition<T>): Resource<T>
  /** The action with this name outlives its view, and is cancelled when another process answers. */
  action<Result>(name: string): AsyncAction<Result>
  has(capability: Capability): boolean
  /** This is false while the app is down or frozen, when nothing on screen is known to be current. */
  isAnswering(): boolean
  hasSeveralInstances(): boolean
}

const processOf = (meta: AppInfo | undefined): string => [meta?.instance, meta?.pid, meta?.startedAt].join()

function framesOfPoll({
  health,
  metrics,
}: Parameters<NonNullable<ConnectionOptions['onPoll']>>[0]): StreamFrame[] {
  const { requests, serverErrors, clientErrors, routeLatency, latency, ...rest } = metrics
  return [
    {
      type: 'metrics',
      requestCount: requests,
      errorCount: serverErrors,
      clientErrorCount: clientErrors,
      ...rest,
    },
    { type: 'latency', full: true, routeLatency, latency },
    { type: 'health', health },
  ]
}

export function createDashboardStore(baseUrl: string, definitions: AnyResourceDefinition[]): DashboardStore {
  const owner = getOwner()
  const [state, setState] = createStore<State>({
    connection: 'connecting',
    isFrozen: false,
    routeLatency: {},
  })
  const session = createSession(baseUrl, () => state.meta?.instance)
  const mode = createStreamMode()
  const has = (capability: Capability): boolean => state.meta?.capabilities.includes(capability) ?? false
  const hasSeveralInstances = (): boolean => has('fleet') || state.meta?.processManager !== undefined
  const isAnswering = (): boolean => state.connection !== 'disconnected' && !state.isFrozen
  const canLoad = createMemo(() => Boolean(state.meta) && isAnswering() && mode() !== 'hidden')
  const backend: Backend = { client: session.client, has, canLoad, onUnreachable: isSameProcess }
  const resources = new Map<AnyResourceDefinition, ManagedResource<unknown>>()
  const actions = new Map<string, AsyncAction<unknown>>()
  const invalidateAll = (): void => resources.forEach((resource) => resource.invalidate())
  let frozenTimer: ReturnType<typeof setTimeout> | undefined

  function addResource<T>(definition: ResourceDefinition<T>): Resource<T> {
    const resource = createResource(definition, backend)
    resources.set(definition as AnyResourceDefinition, resource as ManagedResource<unknown>)
    onCleanup(() => resources.delete(definition as AnyResourceDefinition))
    return resource
  }

  /** This is the one place that handles a restart: all that came from the previous process is let go. */
  function setMeta(meta: AppInfo): void {
    const isNewProcess = state.meta !== undefined && processOf(meta) !== processOf(state.meta)
    batch(() => {
      setState('meta', reconcile(meta))
      if (!isNewProcess) return
      setState({ counters: undefined, health: undefined, latency: undefined, fleet: undefined })
      setState('routeLatency', reconcile({}))
      actions.forEach((action) => action.cancel())
      resources.forEach((resource) => resource.reset())
    })
  }

  /** Behind a proxy, another process can take over without any gap. The store then reconnects to that one. */
  async function isSameProcess(): Promise<boolean> {
    const client = session.connectionClient()
    const meta = await client.handshake().catch(() => undefined)
    const isSame = processOf(meta) === processOf(state.meta)
    if (meta && !isSame && client === session.connectionClient()) session.reconnect()
    return isSame
  }

  function expectSignOfLife(): void {
    clearTimeout(frozenTimer)
    frozenTimer = setTimeout(() => setState('isFrozen', true), FROZEN_AFTER_MS)
  }

  function applyFrame(frame: StreamFrame): void {
    setState({ updatedAt: Date.now(), isFrozen: false })
    if (frame.type === 'meta') setMeta(frame.meta)
    handleFrame(STATE_FRAMES, setState, frame)
    for (const [{ frames = {} }, resource] of resources) handleFrame(frames, resource as never, frame)
  }

  for (const definition of definitions) addResource(definition as ResourceDefinition<unknown>)

  createEffect(() => {
    if (mode() === 'hidden') return
    const connection = connect({
      client: session.connectionClient(),
      stream: mode() === 'stream',
      reconnectMs: RECONNECT_MS,
      onState(next, error) {
        if (error?.needsToken && session.tryNextToken()) return
        clearTimeout(frozenTimer)
        setState({
          connection: next,
          // A stopped app refuses the connection at once, and only a frozen one lets it time out.
          isFrozen: (error?.cause as Error | undefined)?.name === 'TimeoutError',
          failure: error && { needsToken: error.needsToken, message: error.message, remedy: error.remedy },
        })
        // Changes that happened while the stream was down were never announced.
        if (next === 'live') invalidateAll()
      },
      onMeta(meta) {
        setMeta(meta)
        session.onAccepted(hasSeveralInstances() ? meta.instance : undefined)
      },
      onFrame(frame) {
        expectSignOfLife()
        batch(() => applyFrame(frame))
      },
      async onPoll(poll) {
        if (!(await isSameProcess())) return
        batch(() => framesOfPoll(poll).forEach(applyFrame))
        invalidateAll()
      },
    })
    onCleanup(() => {
      connection.close()
      clearTimeout(frozenTimer)
      setState({ connection: 'connecting', isFrozen: false })
    })
  })

  // Polls are seconds apart, so without a stream only this notices a frozen app in time.
  createEffect(() => {
    if (state.connection !== 'polling') return
    let isActive = true
    let timer: ReturnType<typeof setTimeout> | undefined
    async function beat(): Promise<void> {
      const isAlive = await isSameProcess()
      if (!isActive) return
      if (isAlive) {
        setState('isFrozen', false)
        expectSignOfLife()
      }
      timer = setTimeout(beat, HEARTBEAT_MS)
    }
    expectSignOfLife()
    timer = setTimeout(beat, HEARTBEAT_MS)
    onCleanup(() => {
      isActive = false
      clearTimeout(timer)
    })
  })

  return {
    baseUrl,
    state,
    session,
    resource: <T>(definition: ResourceDefinition<T>) =>
      resources.get(definition as AnyResourceDefinition) as Resource<T>,
    viewResource: addResource,
    action<Result>(name: string) {
      if (!actions.has(name)) actions.set(name, runWithOwner(owner, createAction)!)
      return actions.get(name) as AsyncAction<Result>
    },
    has,
    isAnswering,
    hasSeveralInstances,
  }
}
