import { Server } from 'node:net'
import type { Source } from '@kickscope/kit/protocol'
import { ADAPTER_NAME } from '../../contracts/source'
import { disposeAll, type Dispose } from '../../util/dispose'
import { isObject, tokenName } from '../../util/values'
import type { Host, HostContext, HostPort } from '../../contracts/host'
import { containers, fromKickAdapter } from './adapters'
import { createKickRoutes, type KickRoutes } from './routes'
import { provideBus } from './bus'
import { containerSource } from './container'
import { interceptRequests } from './engines'
import type { Application, KickContext } from './shapes'
import { watchEngineErrors } from './errors'
import { isApp } from '../express/shapes'

/** KickJS calls these when the adapter is in `bootstrap({ adapters })`. */
export interface KickJsHooks {
  beforeMount(context: unknown): void
  onRouteMount(controller: unknown, mountPath: string): void
  afterStart(context: unknown): void
}

/** A build is the app as it is between two hot reloads. */
interface Build {
  context: KickContext
  routes: KickRoutes
  errors: ReturnType<typeof watchEngineErrors>
}

function addSources({ container, app }: KickContext, context: HostContext): Dispose {
  const addAll = (list: Partial<Source>[] = [], kind: 'adapter' | 'plugin'): Dispose[] =>
    list
      .filter(({ name }) => name !== ADAPTER_NAME)
      .map((each) => {
        containers.set(each, container)
        return context.addSource(fromKickAdapter(each), kind)
      })
  return disposeAll(
    provideBus(container, context),
    context.addSource(containerSource(container, context.reportChanges)),
    ...addAll(app?.__kickApp?.getAdapters?.(), 'adapter'),
    ...addAll(app?.__kickApp?.getPlugins?.(), 'plugin'),
  )
}

export function createHooks(attachments: HostPort): KickJsHooks {
  let hostContext: HostContext | undefined
  let newest: Build | undefined
  let active: { build: Build; removeSources: Dispose } | undefined

  function activate(build: Build, context: HostContext): void {
    active?.removeSources()
    active?.build.errors.stop()
    active = { build, removeSources: () => {} }
    try {
      active.removeSources = addSources(build.context, context)
    } catch (error) {
      context.log.failure(
        'Adapters and plugins could not be read, perhaps from an unsupported version of KickJS',
        error,
      )
    }
  }

  const application = (): Application | undefined => active?.build.context.app?.__kickApp

  const host: Host = {
    name: 'kickjs',
    routes: () => active?.build.routes.list() ?? { routes: [] },
    contributors: () =>
      (application()?.getContributors?.() ?? []).map(({ key, source, dependsOn }) => ({
        key: tokenName(key),
        source: String(source),
        dependsOn: dependsOn.map(tokenName),
      })),
    adapterNames: () => (application()?.getAdapters?.() ?? []).map((each) => fromKickAdapter(each).name),
    engine: () => application()?.getActiveRuntime?.(),
    matchesInOrder: () => isApp(active?.build.context.app),
    // `afterStart` announces the server instead.
    isServedBy: () => false,
    detach() {
      active?.removeSources()
      active?.build.errors.stop()
      hostContext = newest = active = undefined
    },
  }

  function mount(context: KickContext, attached: HostContext): void {
    const errors = watchEngineErrors(context.app, attached)
    const build = { context, routes: createKickRoutes(context.app, errors), errors }
    newest = build
    activate(build, attached)
    interceptRequests(context, (req, res) => {
      if (!hostContext) return false
      // After a failed reload, KickJS goes on serving the previous build.
      if (active?.build !== build) activate(build, hostContext)
      if (hostContext.serve(req, res)) return true
      build.errors.ensure()
      build.routes.trackWith(hostContext.tracer.openRequest, req, res)
      return false
    })
  }

  return {
    beforeMount(given) {
      attachments.add(host, (context) => {
        hostContext = context
        return host
      })
      if (!hostContext) return
      hostContext.disableOnError('Kickscope')(mount)(given as KickContext, hostContext)
    },

    onRouteMount(controller, mountPath) {
      if (isObject(controller) && newest)
        hostContext?.disableOnError('Listing routes')(newest.routes.addController)(controller, mountPath)
    },

    afterStart(context) {
      if (isObject(context) && context.server instanceof Server) attachments.announce(context.server)
    },
  }
}
