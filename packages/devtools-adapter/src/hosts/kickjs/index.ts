// These hooks make the adapter one of KickJS's, at any place in the list. They run again after each hot
// reload.
// - Timelines have steps, and requests have `answeredBy`, only on Express.
// - A factory's dependencies are the tokens that its text resolves, and the provider whose instance it
//   shares.
// - An adapter made by `.async()` gives no WebSocket or queue stats. Rooms that span namespaces are listed
//   under `*`.
import type { HostPort } from '../../contracts/host'
import { lazy } from '../../util/lazy'
import type { KickJsHooks } from './hooks'
import * as kickjs from './hooks'

export type { KickJsHooks }

/** Without `attachments` the adapter is disabled, and the hooks do nothing. */
export function createKickJsHooks(attachments: HostPort | undefined): KickJsHooks {
  const hooks = lazy(() => attachments && kickjs.createHooks(attachments))
  return {
    beforeMount: (context) => hooks()?.beforeMount(context),
    onRouteMount: (controller, mountPath) => hooks()?.onRouteMount(controller, mountPath),
    afterStart: (context) => hooks()?.afterStart(context),
  }
}
