import type { HostContext } from '../../contracts/host'
import type { Log } from '../../util/log'
import { callSafely } from '../../util/async'
import { disposeAll, type Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { hasMethods, isObject } from '../../util/values'
import { createBusRecorder, type BusRecorder } from './bus-events'
import type { Container } from './shapes'

const TOKEN_NAME = 'kick/devtools/bus'

interface BusEvent {
  type: string
  payload: unknown
  ts: number
}

interface Bus {
  on(type: string, handler: (payload: unknown) => unknown): Dispose
  onAny(handler: (event: BusEvent) => unknown): Dispose
  emit(type: string, payload?: unknown): void
}

/** This belongs to the newest build. A database client outlives a hot reload, and keeps the bus that it was given. */
let newestRecorder: BusRecorder | undefined

function createBus(log: Log): Bus {
  const handlers = new Set<(event: BusEvent) => unknown>()
  const add = (handler: (event: BusEvent) => unknown): Dispose => {
    handlers.add(handler)
    return () => {
      handlers.delete(handler)
    }
  }
  return {
    on: (type, handler) => add((event) => event.type === type && handler(event.payload)),
    onAny: (handler) => add((event) => handler(event)),
    emit(type, payload) {
      const event = { type: String(type), payload, ts: Date.now() }
      for (const handler of [() => newestRecorder?.record(event.type, payload), ...handlers])
        callSafely(
          () => handler(event),
          (error) => log.failure('A handler on the DevTools bus failed', error),
        )
    },
  }
}

/**
 * Provides `DEVTOOLS_BUS`, unless the app has registered it. The container is keyed by the token's identity,
 * which is known only once the app resolves it.
 */
export function provideBus(given: Container, { tracer, log }: Pick<HostContext, 'tracer' | 'log'>): Dispose {
  if (!hasMethods(given, 'resolve')) return () => {}
  const container = given as Required<Container>
  const isBusToken = (token: unknown): boolean =>
    typeof token === 'object' && isObject(token) && token.name === TOKEN_NAME
  const has = container.has?.bind(container)
  const bus = createBus(log)
  const recorder = createBusRecorder(tracer)
  newestRecorder = recorder
  return disposeAll(
    patchMethod(container, 'resolve', (resolve) => (token) => {
      if (!isBusToken(token) || has?.(token)) return resolve.call(container, token)
      recorder.expectQueries()
      return bus
    }),
    patchMethod(container, 'has', () => (token) => isBusToken(token) || has?.(token)),
    recorder.stop,
    () => {
      if (newestRecorder === recorder) newestRecorder = undefined
    },
  )
}
