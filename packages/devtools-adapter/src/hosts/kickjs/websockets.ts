import type { Source, WsStats } from '@kickscope/kit/protocol'
import type { OwnSource } from '../../contracts/source'
import { closureVariables } from '../../reflection/closures'
import { isWsServer, wsSource } from '../../sources/websocket/ws'
import { disposeAll, type Dispose } from '../../util/dispose'
import { disableSilentlyOnError } from '../../util/disable-on-error'
import { patchMethod } from '../../util/patch'

export interface WsAdapter {
  getStats(): Omit<WsStats, 'rooms'> & { rooms?: Record<string, number> }
  /** The adapter creates its server in this hook. */
  afterStart?(context: unknown): unknown
}

/** `WsAdapter` never counts the messages that it sends, so they are counted on its server. */
export function wsHooks(adapter: WsAdapter): Pick<OwnSource, 'observe' | 'wsStats'> {
  let counter: Source | undefined

  return {
    observe(disableOnError = disableSilentlyOnError()) {
      let stop: Dispose | void
      const watch = disableOnError(() => {
        const { wss } = closureVariables(adapter.getStats, 'wss')
        if (!isWsServer(wss)) return
        stop?.()
        counter = wsSource(wss as object)
        stop = (counter as OwnSource).observe?.(disableOnError)
      })
      // Counting starts as soon as the server exists, since a later start would miss messages.
      const unpatch =
        adapter.afterStart &&
        patchMethod(adapter, 'afterStart', (original) => (context) => {
          const result = original.call(adapter, context)
          watch()
          return result
        })
      return disposeAll(unpatch ?? (() => {}), () => {
        stop?.()
        counter = undefined
      })
    },

    async wsStats() {
      const { rooms = {}, ...stats } = adapter.getStats()
      const counted = (await counter?.wsStats?.())?.messagesSent
      // The adapter's rooms span namespaces, so with several namespaces they are listed under `*`.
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
