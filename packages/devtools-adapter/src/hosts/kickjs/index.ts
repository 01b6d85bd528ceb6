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
import { enterFirst } from './engines'
import type { Application, KickContext } from './shapes'
import { watchEngineErrors } from './errors'
import { isApp } from '../express/shapes'

/** Called by KickJS when the adapter is in `bootstrap({ adapters })`. */
export interface KickJsHooks {
  beforeMount(context: unknown): void
  onRouteMount(controller: unknown, mountPath: string): void
  afterStart(context: unknown): void
}

/** The app between two hot reloads. */
interface Build {
  context: KickContext
  routes: KickRoutes
  errors: ReturnType<typeof watchEngineErrors>
}

function addSources({ container, app }: KickContext, context: HostContext): Dispose {
  const addAll = (list: Partial<Source>[] = [], kind: 'adapter' | 'plugin'): Dispose[] =>
    list
      .filter(({ name }) => name !== ADAPTER_NAME)
      .map((each) => (containers.set(each, container), context.addSource(fromKickAdapter(each), kind)))
  return disposeAll(
    provideBus(container, context),
    context.addSource(containerSource(container, context.reportChanges)),
    ...addAll(app?.__kickApp?.getAdapters?.(), 'adapter'),
    ...addAll(app?.__kickApp?.getPlugins?.(), 'plugin'),
  )
}

/** Without `attachments` the adapter is disabled, and the hooks do nothing. */
export function createKickJsHooks(attachments: HostPort | undefined): KickJsHooks {
  let hostContext: HostContext | undefined
  let newest: Build | undefined
  let shown: { build: Build; removeSources: Dispose } | undefined

  function show(build: Build, context: HostContext): void {
    shown?.removeSources()
    shown?.build.errors.stop()
    shown = { build, removeSources: () => {} }
    try {
      shown.removeSources = addSources(build.context, context)
    } catch (error) {
      context.log.failure(
        'Adapters and plugins could not be read, perhaps from an unsupported version of KickJS',
        error,
      )
    }
  }

  const application = (): Application | undefined => shown?.build.context.app?.__kickApp

  const host: Host = {
    name: 'kickjs',
    routes: () => shown?.build.routes.list() ?? { routes: [] },
    contributors: () =>
      (application()?.getContributors?.() ?? []).map(({ key, source, dependsOn }) => ({
        key: tokenName(key),
        source: String(source),
        dependsOn: dependsOn.map(tokenName),
      })),
    adapterNames: () => (application()?.getAdapters?.() ?? []).map((each) => fromKickAdapter(each).name),
    engine: () => application()?.getActiveRuntime?.(),
    matchesInOrder: () => isApp(shown?.build.context.app),
    // `afterStart` names the server.
    isServedBy: () => false,
    detach() {
      shown?.removeSources()
      shown?.build.errors.stop()
      hostContext = newest = shown = undefined
    },
  }

  function mount(context: KickContext, attached: HostContext): void {
    const errors = watchEngineErrors(context.app, attached)
    const build = (newest = { context, routes: createKickRoutes(context.app, errors), errors })
    show(build, attached)
    enterFirst(context, (req, res) => {
      if (!hostContext) return false
      // After a reload that fails, KickJS goes on serving the build before it.
      if (shown?.build !== build) show(build, hostContext)
      if (hostContext.serve(req, res)) return true
      build.errors.ensure()
      build.routes.trackWith(hostContext.tracer.openRequest, req, res)
      return false
    })
  }

  return {
    beforeMount(given) {
      attachments?.add(host, (context) => ((hostContext = context), host))
      if (!hostContext) return
      hostContext.disableOnError('Kickscope')(mount)(given as KickContext, hostContext)
    },

    onRouteMount(controller, mountPath) {
      if (isObject(controller) && newest)
        hostContext?.disableOnError('Listing routes')(newest.routes.addController)(controller, mountPath)
    },

    afterStart(context) {
      if (isObject(context) && context.server instanceof Server) attachments?.announce(context.server)
    },
  }
}
