// This host holds for the dev server of React Router 7 and 8, as a framework.
import { resolve } from 'node:path'
import { types } from 'node:util'
import type { HostContext } from '../contracts/host'
import { closureVariables } from '../reflection/closures'
import type { Route } from '../reflection/defined-by'
import { disposeAll } from '../util/dispose'
import { patchMethod } from '../util/patch'
import { hasMethods, isObject } from '../util/values'
import { toRoute, type Framework, type FrameworkDefinition } from './full-stack/host'
import { toPattern } from './full-stack/patterns'
import type { Requests } from './full-stack/requests'
import { onCall, wrapFunction } from './full-stack/wrap'
import { describeExport, readSource } from './full-stack/source-files'
import { attachVite, type WrapExport } from './vite'
import type { ViteServer } from './vite/shapes'

interface RouteConfig {
  id: string
  parentId?: string
  path?: string
  index?: boolean
  file: string
}

interface Config {
  appDirectory: string
  basename: string
  routes: Record<string, RouteConfig>
}

type BuiltRoutes = Record<string, { module: Record<string, unknown> }>
type DataArgs = [{ pattern?: string; unstable_pattern?: string }, next?: unknown]

const SERVER_BUILD = 'virtual:react-router/server-build'

/** A loader answers by throwing a `Response` or `data()`. The router's own 404 and 405 have a status too. */
function statusOf(thrown: unknown): number | undefined {
  if (!isObject(thrown) || types.isNativeError(thrown)) return undefined
  const { status } =
    thrown.type === 'DataWithResponseInit' ? { status: 200, ...(thrown.init as object) } : thrown
  return typeof status === 'number' ? status : undefined
}

function attach(vite: ViteServer, requests: Requests, { tracer }: HostContext): Framework {
  const plugin = vite.config.plugins.find(({ name }) => name === 'react-router')
  /** The plugin replaces this variable whenever the routes change. */
  const readConfig = (): Config =>
    (closureVariables(plugin?.configureServer, 'ctx').ctx as { reactRouterConfig: Config }).reactRouterConfig

  const ancestry = ({ routes }: Config, route: RouteConfig | undefined): RouteConfig[] =>
    route ? [...ancestry({ routes } as Config, routes[route.parentId ?? '']), route] : []

  function patternOf(config: Config, route: RouteConfig): string {
    const paths = ancestry(config, route).map(({ path = '' }) => path)
    // A child may repeat its parents' path in full.
    return toPattern(
      config.basename,
      ...paths.slice(
        Math.max(
          0,
          paths.findLastIndex((path) => path.startsWith('/')),
        ),
      ),
    )
  }

  function listRoutes(): Route[] {
    const config = readConfig()
    const all = Object.values(config.routes)
    const fileOf = ({ file }: RouteConfig): string => resolve(config.appDirectory, file)
    // An index route takes its parent's path, and the first row of a path is the one that is listed.
    return [...all.filter(({ index }) => index), ...all.filter(({ index, path }) => !index && path)].flatMap(
      (route) => {
        const file = fileOf(route)
        const { exports, defaultName = 'page' } = readSource(file)
        const chain = ancestry(config, route)
          .map(fileOf)
          .filter((each) => readSource(each).exports.has('middleware'))
          .map((each) => describeExport(each, 'middleware'))
        const forGet = ['loader', 'default'].find((name) => exports.has(name))
        const row = (method: string, exported: string): Route =>
          toRoute(
            method,
            patternOf(config, route),
            describeExport(file, exported, exported === 'default' ? defaultName : exported),
            chain,
          )
        return [
          ...(forGet ? [row('GET', forGet)] : []),
          ...(exports.has('action') ? [row('POST', 'action')] : []),
        ]
      },
    )
  }

  /** A promise in a loader's data is streamed, and its rejection reaches no error hook. */
  function watchStreamed<T>(data: T): T {
    const req = tracer.currentRequest()
    const inner: unknown = isObject(data) && data.type === 'DataWithResponseInit' ? data.data : data
    if (!isObject(inner) || Array.isArray(inner)) return data
    for (const { value } of Object.values(Object.getOwnPropertyDescriptors(inner)))
      if (types.isPromise(value)) value.catch((error: unknown) => requests.fail(error, req))
    return data
  }

  function wrapModule(config: Config, route: RouteConfig, module: Record<string, unknown>): object {
    const file = resolve(config.appDirectory, route.file)
    function noteRoute([{ pattern, unstable_pattern: older }]: DataArgs): void {
      const matched = pattern ?? older
      if (matched !== undefined) requests.setRoute(toPattern(config.basename, matched))
    }
    const loader = wrapFunction<DataArgs>(module.loader, (call, args) => {
      noteRoute(args)
      const fn = describeExport(file, 'loader', `loader (${route.id})`)
      return requests.runHandler(fn, async () => watchStreamed(await call(args)))
    })
    const action = wrapFunction<DataArgs>(module.action, (call, args) => {
      noteRoute(args)
      return requests.runAction(route.id, describeExport(file, 'action'), () => call(args))
    })
    const wrapMiddleware = (fn: unknown): unknown =>
      wrapFunction<DataArgs>(fn, (call, [input, next]) => {
        noteRoute([input])
        const name = (fn as { name?: string }).name || 'middleware'
        return requests.runMiddleware(describeExport(file, 'middleware', name), async (passOn) => {
          const response = await call([input, onCall(next, passOn)])
          // Middleware that returns nothing passes the request on too.
          if (response === undefined) passOn()
          return response
        })
      })
    const middleware: unknown = Array.isArray(module.middleware)
      ? module.middleware.map(wrapMiddleware)
      : undefined
    return {
      ...module,
      ...(isObject(loader) && { loader }),
      ...(isObject(action) && { action }),
      ...(isObject(middleware) && { middleware }),
    }
  }

  const wrapBuild: WrapExport = (name, value) => {
    if (name !== 'routes') return value
    const config = readConfig()
    const entries = Object.entries(value as BuiltRoutes).map(([id, built]) => {
      const route = config.routes[id]
      return [id, route ? { ...built, module: wrapModule(config, route, built.module) } : built] as const
    })
    return Object.fromEntries(entries)
  }

  const common = attachVite(vite, tracer, {
    onModule: (id) => (id.endsWith(SERVER_BUILD) ? wrapBuild : undefined),
  })
  const hooks = Reflect.get(globalThis, '__reactRouterDevServerHooks') as {
    processRequestError(error: unknown): void
  }
  const unwatchErrors = hasMethods(hooks, 'processRequestError')
    ? patchMethod(hooks, 'processRequestError', (process) => (error) => {
        requests.fail(error)
        process(error)
      })
    : () => {}

  return {
    name: 'react-router',
    ...common,
    isAsset: (path, req) => path.endsWith('/__manifest') || common.isAsset(path, req),
    listRoutes,
    pagePathOf: (path) => path.replace(/(\/_(root)?)?\.data$/, ''),
    detach: disposeAll(common.detach, unwatchErrors),
  }
}

export const reactRouterOn = (vite: ViteServer): FrameworkDefinition => ({
  statusOf,
  attach: (requests, context) => attach(vite, requests, context),
})
