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
