import type { IncomingMessage } from 'node:http'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import type { HostContext } from '../../contracts/host'
import { DEFINED_BY, Described, type Route } from '../../reflection/defined-by'
import { disposeAll, type Dispose } from '../../util/dispose'
import { isProduction } from '../../util/environment'
import { lazy } from '../../util/lazy'
import { watchModules, type ModuleHook } from '../../util/module-watcher'
import { patchMethod } from '../../util/patch'
import { isObject } from '../../util/values'
import type { Framework, FrameworkDefinition } from '../full-stack/host'
import { toPattern } from '../full-stack/patterns'
import type { Requests } from '../full-stack/requests'
import { runCompile, wrapFunction } from '../full-stack/wrap'
import { isFileIn } from '../full-stack/source-files'
import { createHotCode } from '../full-stack/source-maps'
import { runStep } from '../steps'
import { actionOf, createActionSearch } from './actions'
import { bundles } from './bundling'
import { createFetchWatcher } from './fetch'
import { findMiddleware, listRoutes } from './routes'
import {
  nodeRequestOf,
  type ActionStore,
  type NextServer,
  type Project,
  type Request,
  type Storage,
} from './shapes'
import { createLocate } from './source-maps'

const OWN_PATH = /^\/(_next\/(?!data\/)|__nextjs|\.well-known\/appspecific\/com\.chrome|favicon\.ico$)/
const ERROR_PAGE = /^\/(_not-found|_error|_global-error|404|500)$/
const RENDER = new Described('render')

/** `redirect()`, `notFound()` and the like throw an error whose digest has the status. */
function statusOf(thrown: unknown): number | undefined {
  const digest = isObject(thrown) && typeof thrown.digest === 'string' ? thrown.digest : ''
  if (digest.startsWith('NEXT_REDIRECT')) return 307
  return /^NEXT_(HTTP_ERROR_FALLBACK|NOT_FOUND)/.test(digest) ? 404 : undefined
}

interface Hook extends ModuleHook {
  watch(exports: never, folder: string): Dispose
}

const hook = (file: RegExp, watch: Hook['watch']): Hook => ({
  package: 'next',
  majors: [15, 16],
  file,
  watch,
})

function attach(requests: Requests, context: HostContext): Framework {
  const { tracer } = context
  const isDev = !isProduction()
  const undo: Dispose[] = []
  /** Next.js tells of an error with the request's headers, and not with the request. */
  const requestsByHeaders = new WeakMap<object, IncomingMessage>()
  const watchFetch = createFetchWatcher(tracer)
  const unknownProject: Project = { dir: process.cwd(), nextConfig: {} }
  let project = unknownProject
  let nextFolder = ''
  const builtMiddleware = lazy(() => findMiddleware(project))
  let routes: Route[] = []

  const onServer = tracer.safely((server: NextServer) => {
    if (project === server) return
    project = server
    const reloader = server.bundlerService?.bundler?.hotReloader
    if (reloader)
      undo.push(
        patchMethod(
          reloader,
          'ensurePage',
          (ensure) => (options) => runCompile(tracer, () => ensure.call(reloader, options)),
        ),
      )
  })

  function runHandler<T>(request: Request, pathname: string | undefined, work: () => T): T {
    const req = nodeRequestOf(request)
    if (!pathname || ERROR_PAGE.test(pathname)) return work()
    const pattern = toPattern(project.nextConfig.basePath ?? '', pathname)
    requests.setRoute(pattern, req)
    if (!tracer.isRecording()) return work()
    if (!routes.some(({ path }) => path === pattern)) tracer.safely(() => (routes = listRoutes(project)))()
    const rows = routes.filter(({ path }) => path === pattern)
    const row = rows.find(({ method }) => method === req.method) ?? rows[0]
    return runStep(tracer, req, 'handler', (row?.[DEFINED_BY] as object | undefined) ?? RENDER, work)
  }

  function runMiddleware(
    req: IncomingMessage,
    work: () => ReturnType<NextServer['runMiddleware']>,
  ): ReturnType<typeof work> {
    const found = isDev ? findMiddleware(project) : builtMiddleware()
    return requests.runMiddleware(
      found ?? new Described('middleware'),
      async (passOn) => {
        const result = await work()
        const headers = result?.response?.headers
        if (!headers || headers.has('x-middleware-next') || headers.has('x-middleware-rewrite')) passOn()
        return result
      },
      req,
    )
  }

  function watchServer({ default: { prototype } }: { default: { prototype: NextServer } }): Dispose {
    const around = <Name extends keyof NextServer>(
      name: Name,
      wrapper: (
        work: () => never,
        args: Parameters<Extract<NextServer[Name], (...args: never[]) => unknown>>,
      ) => unknown,
    ): Dispose =>
      name in prototype
        ? patchMethod(prototype, name, (original) =>
            wrapFunction(original, (call, args, server) => {
              onServer(server as NextServer)
              return wrapper(() => call(args) as never, args as never)
            }),
          )
        : () => {}
    return disposeAll(
      around('getRequestHandler', (work) => work()),
      around('findPageComponents', (work) => (isDev ? runCompile(tracer, work) : work())),
      around('renderToResponseWithComponents', (work, [{ req, pathname }]) =>
        runHandler(req, pathname, work),
      ),
      around('runApi', (work, [req, , , match]) => runHandler(req, match.definition.pathname, work)),
      around('runEdgeFunction', (work, [{ req, match }]) =>
        runHandler(req, match?.definition.pathname, work),
      ),
      around('runMiddleware', (work, [{ request }]) => runMiddleware(nodeRequestOf(request), work)),
      around('instrumentationOnRequestError', (work, [error, req]) => {
        requests.fail(error, requestsByHeaders.get(nodeRequestOf(req).headers))
        return work()
      }),
    )
  }

  /** This is where Next.js calls the app's `onRequestError`. Its exports cannot be assigned, so they are replaced. */
  function watchErrors(exports: Record<string, unknown>, folder: string): Dispose {
    const file = join(folder, 'dist/server/lib/router-utils/instrumentation-globals.external.js')
    const module = createRequire(file).cache[file]!
    const onRequestError = wrapFunction<[string, string, unknown, { headers?: object }?]>(
      exports.instrumentationOnRequestError,
      (call, args) => {
        requests.fail(args[2], requestsByHeaders.get(args[3]?.headers ?? args))
        return call(args)
      },
    )
    module.exports = Object.create(null, {
      ...Object.getOwnPropertyDescriptors(exports),
      instrumentationOnRequestError: { value: onRequestError, enumerable: true },
    }) as object
    return () => (module.exports = exports)
  }

  const watchActions = ({
    actionAsyncStorage: storage,
  }: {
    actionAsyncStorage: Storage<ActionStore>
  }): Dispose =>
    patchMethod(storage, 'run', (run) => (store, work, ...args) => {
      const req = store?.isAction ? tracer.currentRequest() : undefined
      const action = req && tracer.safely(actionOf)(req, project)
      const runStore = (): unknown => run.call(storage, store, work, ...args)
      return action ? requests.runAction(action.name, action.fn, runStore) : runStore()
    })

  const watchRenders = ({ workAsyncStorage: storage }: { workAsyncStorage: Storage<unknown> }): Dispose =>
    patchMethod(
      storage,
      'run',
      (run) =>
        (store, work, ...args) =>
          run.call(
            storage,
            store,
            (...given) => {
              watchFetch()
              return work(...given)
            },
            ...args,
          ),
    )

  const hooks = [
    hook(/^dist\/server\/next-server\.js$/, watchServer),
    hook(/^dist\/server\/lib\/router-utils\/instrumentation-globals\.external\.js$/, watchErrors),
    hook(/^dist\/server\/app-render\/action-async-storage\.external\.js$/, watchActions),
    hook(/^dist\/server\/app-render\/work-async-storage\.external\.js$/, watchRenders),
  ]
  const guard = context.disableOnError('Naming the requests of Next.js')
  // The dev server loads some of its own files again.
  const watched = new WeakSet<object>()
  const unwatch = watchModules(
    hooks,
    guard(({ watch }: Hook, exports: unknown, folder: string) => {
      if (watched.has(exports as object)) return
      watched.add(exports as object)
      nextFolder = folder
      undo.push(watch(exports as never, folder))
    }),
  )

  function withoutBase(path: string): string {
    const { basePath = '' } = project.nextConfig
    return path.startsWith(basePath) ? path.slice(basePath.length) : path
  }

  const locate = createLocate(() => project.dir)
  return {
    name: 'next',
    hotCode: isDev ? createHotCode(locate, locate) : undefined,
    listRoutes: () => (routes = listRoutes(project)),
    prepareRoutes: isDev ? createActionSearch(() => project, tracer) : undefined,
    bundles: (name) => project !== unknownProject && bundles(project, nextFolder, name),
    isAsset: (path) =>
      OWN_PATH.test(withoutBase(path)) || isFileIn([join(project.dir, 'public')], withoutBase(path)),
    pagePathOf: (path) => path.replace(/\/_next\/data\/[^/]+(.*?)(\/index)?\.json$/, '$1'),
    onRequest: (req) => requestsByHeaders.set(req.headers, req),
    detach: () => disposeAll(unwatch, ...undo)(),
  }
}

export const NEXT: FrameworkDefinition = { statusOf, attach }
