import type { IncomingMessage, ServerResponse } from 'node:http'
import { Server } from 'node:net'
import type { ContainerChange, Contributor, Registration, Source } from '@kickscope/kit/protocol'
import { ADAPTER_NAME } from '../../contracts/source'
import { disposeAll, type Dispose } from '../../util/dispose'
import { isObject, tokenName } from '../../util/values'
import type { Host, HostContext, HostPort } from '../../contracts/host'
import { fromKickAdapter } from './adapters'
import { createKickRoutes, type KickRoutes } from './routes'
import { definedBy } from '../../contracts/defined-by'
import { watchEngineErrors } from './errors'
import { isApp } from '../express/shapes'

/** Called by KickJS when the adapter is in `bootstrap({ adapters })`. */
export interface KickJsHooks {
  beforeMount(context: unknown): void
  onRouteMount(controller: unknown, mountPath: string): void
  afterStart(context: unknown): void
}

// Holds for KickJS 7; older versions lack some of the optional members.
interface KickContext {
  http: { use(handler: (req: IncomingMessage, res: ServerResponse, next: () => void) => void): void }
  app?: {
    __kickApp?: Partial<Record<'getAdapters' | 'getPlugins', () => Partial<Source>[]>> & {
      getContributors?(): Contributor[]
    }
  }
  container: {
    getRegistrations(): Registration[]
    /** Private, and in the same order. */
    registrations?: Map<unknown, { target?: unknown }>
    onChange?(listener: (changes: ContainerChange[]) => void): Dispose
  }
}

/** The app between two hot reloads. */
interface Build {
  context: KickContext
  routes: KickRoutes
  errors: ReturnType<typeof watchEngineErrors>
}

const isShown = ({ token }: { token: string }): boolean => !token.startsWith('__hmr__')

function addSources({ container, app }: KickContext, { addSource, reportChanges }: HostContext): Dispose {
  const addAll = (list: Partial<Source>[] = [], kind: 'adapter' | 'plugin'): Dispose[] =>
    list.filter(({ name }) => name !== ADAPTER_NAME).map((each) => addSource(fromKickAdapter(each), kind))
  return disposeAll(
    addSource({
      name: 'kickjs',
      observe: () =>
        container.onChange?.((changes) =>
          reportChanges(
            changes
              .filter(isShown)
              .map(({ token, event, kind, timestamp }) => ({ token, event, kind, timestamp })),
          ),
        ),
      registrations() {
        const listed = container.getRegistrations()
        const entries =
          container.registrations?.size === listed.length ? [...container.registrations.values()] : []
        return listed
          .map((entry, index) => ({ ...entry, ...definedBy(entries[index]?.target) }))
          .filter(isShown)
      },
    }),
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

  const host: Host = {
    name: 'kickjs',
    routes: () => shown?.build.routes.list() ?? { routes: [] },
    contributors: () =>
      (shown?.build.context.app?.__kickApp?.getContributors?.() ?? []).map(({ key, source, dependsOn }) => ({
        key: tokenName(key),
        source: String(source),
        dependsOn: dependsOn.map(tokenName),
      })),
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
    context.http.use((req, res, next) => {
      if (!hostContext) return next()
      // After a reload that fails, KickJS goes on serving the build before it.
      if (shown?.build !== build) show(build, hostContext)
      if (hostContext.serve(req, res)) return
      build.errors.ensure()
      build.routes.trackWith(hostContext.track, req, res)
      next()
    })
  }

  return {
    beforeMount(given) {
      attachments?.add(host, (context) => ((hostContext = context), host))
      if (!hostContext) return
      hostContext.fuse('Kickscope')(mount)(given as KickContext, hostContext)
    },

    onRouteMount(controller, mountPath) {
      if (isObject(controller) && newest)
        hostContext?.fuse('Listing routes')(newest.routes.addController)(controller, mountPath)
    },

    afterStart(context) {
      if (isObject(context) && context.server instanceof Server) attachments?.announce(context.server)
    },
  }
}
