import type { Source, WsStats } from '@kickscope/kit/protocol'
import type { OwnSource } from '../../contracts/source'
import { closureVariables } from '../../reflection/closures'
import { isWsServer, wsSource } from '../../sources/websocket/ws'
import { disposeAll, type Dispose } from '../../util/dispose'
import { disableSilentlyOnError } from '../../util/disable-on-error'
import { patchMethod } from '../../util/patch'

export interface WsAdapter {
  getStats(): Omit<WsStats, 'rooms'> & { rooms?: Record<string, number> }
  /** Makes its server. */
  afterStart?(context: unknown): unknown
}

/** `WsAdapter` never counts what it sends, so that is counted on its server. */
export function wsHooks(adapter: WsAdapter): Pick<OwnSource, 'observe' | 'wsStats'> {
  let counter: Source | undefined

  return {
    observe(disableOnError = disableSilentlyOnError()) {
      let stop: Dispose | void
      const watch = disableOnError(() => {
        const { wss } = closureVariables(adapter.getStats, 'wss')
        if (!isWsServer(wss)) return
        stop?.()
        stop = ((counter = wsSource(wss as object)) as OwnSource).observe?.(disableOnError)
      })
      // Begun any later, the count would be of only some messages.
      const unpatch =
        adapter.afterStart &&
        patchMethod(adapter, 'afterStart', (original) => (context) => {
          const result = original.call(adapter, context)
          watch()
          return result
        })
      return disposeAll(unpatch ?? (() => {}), () => (counter = void stop?.()))
    },

    async wsStats() {
      const { rooms = {}, ...stats } = adapter.getStats()
      const counted = (await counter?.wsStats?.())?.messagesSent
      // Its rooms span namespaces.
      const [only, ...others] = Object.keys(stats.namespaces)
      return {
        ...stats,
        messagesSent: (stats.messagesSent ||
          (counted ?? (stats.totalConnections === 0 ? 0 : undefined))) as number,
        rooms: { [only !== undefined && others.length === 0 ? only : '*']: Object.keys(rooms) },
      }
    },
  }
}
