import type { Source } from '@kickscope/kit/protocol'
import { isSource, type KickAdapter } from '../../contracts/source'
import { memoByObject } from '../../util/lazy'
import { functionName, hasMethods } from '../../util/values'
import * as queues from './queues'
import type { Container } from './shapes'
import * as websockets from './websockets'

/** Maps each adapter to the container of the build in which it was last seen. */
export const containers = new WeakMap<object, Container>()

/**
 * Turns a KickJS adapter or plugin into a source. Most are one already, and an object always gives the same
 * source.
 */
export const fromKickAdapter = memoByObject((given: Partial<Source> | KickAdapter): Source => {
  const adapter = given as Partial<Source>
  // `scoped('x')` names the adapter `Base:x`.
  const [base] = String(adapter.name).split(':')
  const isWs = base === 'WsAdapter' && hasMethods(adapter, 'getStats')
  const isQueue = base === 'QueueAdapter' && hasMethods(adapter, 'getQueueNames', 'getQueueStats')
  if (!isWs && !isQueue && isSource(adapter)) return adapter
  return {
    get name() {
      return (
        adapter.name ||
        (adapter.constructor === Object ? 'AnonymousAdapter' : functionName(adapter.constructor))
      )
    },
    introspect: adapter.introspect?.bind(adapter),
    onHealthCheck: adapter.onHealthCheck?.bind(adapter),
    devtoolsTabs: adapter.devtoolsTabs?.bind(adapter),
    ...(isWs && websockets.wsHooks(adapter as websockets.WsAdapter)),
    ...(isQueue && queues.queueHooks(adapter as queues.QueueAdapter, () => containers.get(adapter))),
  }
})
