import type { EventEmitter } from 'node:events'
import type { Source, WsStats } from '@kickscope/kit/protocol'
import { disposeAll, type Dispose } from '../../util/dispose'

/** Listens ahead of the app's listeners, so that one of theirs that throws loses us no event. */
export function listenFirst<Args extends unknown[]>(
  emitter: EventEmitter,
  event: string | symbol,
  listener: (...args: Args) => void,
): Dispose {
  emitter.prependListener(event, listener as (...args: unknown[]) => void)
  return () => emitter.off(event, listener as (...args: unknown[]) => void)
}

export interface Connections<Socket, Note> {
  counts: Pick<WsStats, 'totalConnections' | 'messagesReceived' | 'messagesSent' | 'errors'>
  /** One entry per open connection. */
  open: Map<Socket, { note: Note; undo: Dispose }>
  /** `hooks` are undone when the connection emits `closeEvent`. */
  add(socket: Socket, note: Note, closeEvent: string, ...hooks: Dispose[]): void
  releaseAll(): void
  /** The hooks that both WebSocket sources share, given their namespaces and rooms. */
  toSource(name: string, describe: () => Pick<WsStats, 'namespaces' | 'rooms' | 'truncated'>): Source
}

export function createConnections<Socket extends EventEmitter, Note>(): Connections<Socket, Note> {
  const counts = { totalConnections: 0, messagesReceived: 0, messagesSent: 0, errors: 0 }
  const open: Connections<Socket, Note>['open'] = new Map()
  const totals = (): typeof counts & { activeConnections: number } => ({
    activeConnections: open.size,
    ...counts,
  })

  return {
    counts,
    open,
    add(socket, note, closeEvent, ...hooks) {
      counts.totalConnections++
      const undo = disposeAll(
        ...hooks,
        listenFirst(socket, closeEvent, () => undo()),
        () => open.delete(socket),
      )
      open.set(socket, { note, undo })
    },
    releaseAll: () => open.forEach(({ undo }) => undo()),
    toSource: (name, describe) => ({
      name,
      introspect: () => ({ protocolVersion: 1, name, kind: 'adapter', metrics: totals() }),
      wsStats: () => ({ ...totals(), ...describe() }),
    }),
  }
}
