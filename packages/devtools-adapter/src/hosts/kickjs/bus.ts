import type { Reports } from '../../contracts/tap'
import type { Log } from '../../contracts/log'
import { callSafely } from '../../util/async'
import { disposeAll, type Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { finite, hasMethods, isObject } from '../../util/values'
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

/** Of the newest build. A database client outlives a hot reload, and keeps the bus that it was given. */
let shownBy: Reports | undefined

function show(reports: Reports, { type, payload }: BusEvent): void {
  const { sql, parameters, durationMs, error, ...rest } = isObject(payload)
    ? payload
    : ({} as Record<string, unknown>)
  if (typeof sql !== 'string' || !type.startsWith('db:'))
    return reports.log('info', type, isObject(payload) && !Array.isArray(payload) ? payload : { payload })
  // A slow query has been told as `db:query` too. Only in a query are its parameters masked by their columns.
  if (type !== 'db:query' && type !== 'db:query-error')
    return reports.log('warn', `${type} ${sql}`, { durationMs, ...rest })
  reports.query({ statement: sql, params: parameters, tookMs: finite(durationMs) ?? null }, error)
}

function createBus(log: Log): Bus {
  const handlers = new Set<(event: BusEvent) => unknown>()
  const add = (handler: (event: BusEvent) => unknown): Dispose => (
    handlers.add(handler),
    () => void handlers.delete(handler)
  )
  return {
    on: (type, handler) => add((event) => event.type === type && handler(event.payload)),
    onAny: (handler) => add((event) => handler(event)),
    emit(type, payload) {
      const event = { type: String(type), payload, ts: Date.now() }
      for (const handler of [(each: BusEvent) => shownBy && show(shownBy, each), ...handlers])
        callSafely(
          () => handler(event),
          (error) => log.failure('A handler on the DevTools bus failed', error),
        )
    },
  }
}

/**
 * Answers for `DEVTOOLS_BUS`, unless the app has registered it. The container is keyed by the token's
 * identity, which is known only once the app asks.
 */
export function provideBus(given: Container, { reports, log }: { reports: Reports; log: Log }): Dispose {
  if (!hasMethods(given, 'resolve')) return () => {}
  const container = given as Required<Container>
  const isBusToken = (token: unknown): boolean =>
    typeof token === 'object' && isObject(token) && token.name === TOKEN_NAME
  const has = container.has?.bind(container)
  const bus = createBus(log)
  shownBy = reports
  return disposeAll(
    patchMethod(container, 'resolve', (resolve) => (token) => {
      if (!isBusToken(token) || has?.(token)) return resolve.call(container, token)
      reports.expectQueries()
      return bus
    }),
    patchMethod(container, 'has', () => (token) => isBusToken(token) || has?.(token)),
    () => void (shownBy === reports && (shownBy = undefined)),
  )
}
