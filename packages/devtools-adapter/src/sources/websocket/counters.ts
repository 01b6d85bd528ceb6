import type { Source, WsStats } from '@kickscope/kit/protocol'
import { disposeAll, type Dispose } from '../../util/dispose'
import { patchMethod } from '../../util/patch'
import { WATCHES } from '../../contracts/source'

export type Emit = (event: unknown, ...args: unknown[]) => unknown

/**
 * Sees events before the app's listeners do. It is not a listener, so `removeAllListeners()` cannot remove
 * it.
 */
export function watchEmits<Method extends string>(
  emitter: Record<Method, Emit>,
  method: Method,
  onEvent: (event: unknown, first: unknown) => void,
): Dispose {
  return patchMethod(
    emitter,
    method,
    (emit) =>
      function (this: unknown, ...args) {
        onEvent(args[0], args[1])
        return emit.apply(this, args)
      },
  )
}

export interface Connections<Socket, Label> {
  counts: Record<'totalConnections' | 'messagesReceived' | 'messagesSent' | 'errors', number>
  /** The map has one entry per open connection. */
  open: Map<Socket, { label: Label; undo: Dispose }>
  add(socket: Socket, label: Label, ...hooks: Dispose[]): void
  /** Undoes the connection's hooks. */
  remove(socket: Socket): void
  releaseAll(): void
  /** Creates the hooks that both WebSocket sources share. `describe` supplies the namespaces and rooms. */
  toSource(
    name: string,
    server: object,
    describe: () => Pick<WsStats, 'namespaces' | 'rooms' | 'truncated'>,
  ): Source
}

export function createConnections<Socket, Label>(): Connections<Socket, Label> {
  const counts = { totalConnections: 0, messagesReceived: 0, messagesSent: 0, errors: 0 }
  const open: Connections<Socket, Label>['open'] = new Map()
  const totals = (): typeof counts & { activeConnections: number } => ({
    activeConnections: open.size,
    ...counts,
  })

  return {
    counts,
    open,
    add(socket, label, ...hooks) {
      counts.totalConnections++
      open.set(socket, { label, undo: disposeAll(...hooks, () => open.delete(socket)) })
    },
    remove: (socket) => open.get(socket)?.undo(),
    releaseAll: () => open.forEach(({ undo }) => undo()),
    toSource: (name, server, describe) => ({
      name,
      [WATCHES]: server,
      introspect: () => ({ protocolVersion: 1, name, kind: 'adapter', metrics: totals() }),
      wsStats: () => ({ ...totals(), ...describe() }),
    }),
  }
}
